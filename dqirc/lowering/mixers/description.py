"""A mixer's design, graph and cost, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers import permutations
from dqirc.lowering.mixers.approximate import formula, leakage
from dqirc.lowering.mixers.partial import placed_gates, registers_for
from dqirc.lowering.mixers.reflecting import reflection_gates, variable_route
from dqirc.lowering.mixers.reflections import WEIGHTS
from dqirc.lowering.mixers.single import variable_mixer
from dqirc.lowering.mixers.word_phase import MOST_ANCILLAS
from dqirc.support import limits
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.gates import CX, Gates

# The gates of a partial mixer, and the edges of its graph.
Part = tuple[Gates, Sequence[Any]]


def describe_variable_mixer(code: Code, kind: str, gate_set: GateSet) -> dict[str, Any]:
    parts: list[Part]
    if kind in ("shift", "ring"):
        ring = [(0, len(code) - 1)] * (kind == "ring" and len(code) > 2)
        parts = [(formula(kind, (code,)).gates(gate_set), [*pairwise(range(len(code))), *ring])]
    elif kind in WEIGHTS:
        route = variable_route(code, (1 / len(code),) * len(code), gate_set)
        gates = reflection_gates(route, range(code.width, code.width + MOST_ANCILLAS), gate_set)
        limits.TERMS.check(len(code) ** 2 / 2, "this mixer's graph")
        parts = [(gates, [*combinations(range(len(code)), 2)])]
    else:
        partials = variable_mixer(code, "y" if kind == "ry" else "x", gate_set)
        parts = [(p.gates, [(u, v) for (u,), (v,) in p.pairs]) for p in partials]
    whole = Gates.join([gates for gates, _ in parts])
    return _described(kind, code, parts, whole, leakage(whole, [code]), gate_set)


def describe_permutation_mixer(code: Code, kind: str, gate_set: GateSet) -> dict[str, Any]:
    """The cost is that of the whole permutation, and the parts are those of one pair of places."""
    limits.VARIABLES.check(len(code) ** 2, "this permutation, counted by pairs,")
    places, codes = range(len(code)), [code] * len(code)
    registers, ancillas = registers_for(codes, len(code) // 2)
    parts: list[Part]
    if kind == "sppm":
        pair = formula(kind, (code, code)).gates(gate_set)
        parts = [(pair, [(step, step[::-1]) for step in pairwise(places)])]
        rows = [[*registers[u], *registers[v]] for u, v in permutations.all_pairs(places)]
        whole = pair.tiled(np.array(rows))
    else:
        if kind == "auto":
            kind = permutations.cheapest_design(places, codes, None, "depth", gate_set)
        plan = permutations.design(kind, [0, 1], codes, gate_set)
        every = [(values, values[::-1]) for values in combinations(places, 2)]
        layout = registers_for(codes[:2], 1)
        parts = [
            (
                placed_gates([placed], *layout),
                every if placed.partial.swaps else placed.partial.pairs,
            )
            for placed in plan
        ]
        pair = placed_gates(plan, *layout)
        whole = placed_gates(
            permutations.design(kind, places, codes, gate_set), registers, ancillas
        )
    return _described(kind, code, parts, whole, leakage(pair, codes[:2]), gate_set)


def _described(
    kind: str,
    code: Code,
    parts: Sequence[Part],
    whole: Gates,
    leaked: float | None,
    gate_set: GateSet,
) -> dict[str, Any]:
    whole = whole.in_gate_set(gate_set)
    return {
        "mixer": kind,
        "values": len(code),
        "encoding": code.name,
        "codewords": list(code.codewords),
        "qubits": max(whole.qubits, code.width),
        "depth": whole.resources().depth,
        **_counts(whole),
        "leakage": leaked,
        "partial_mixers": [
            {
                "qubits": sorted({qubit for pair in gates.pairs() for qubit in pair} - {-1}),
                **_counts(gates.in_gate_set(gate_set)),
                "edges": [list(edge) for edge in edges],
            }
            for gates, edges in parts
        ],
    }


def _counts(gates: Gates) -> dict[str, int]:
    return {"cx": int((gates.kinds == CX).sum()), "two_qubit": gates.resources().two_qubit}
