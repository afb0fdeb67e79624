"""Exchanging mixers for penalties wherever that makes the compiled circuit shallower."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from dqirc.lowering.aliasing import give_aliases
from dqirc.lowering.allocation import code_of
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.encoding_choice import choose_encodings
from dqirc.lowering.exchange.enforcement import enforce, spare_qubits
from dqirc.lowering.exchange.widening import widen, widened
from dqirc.lowering.options import LoweringOptions
from dqirc.problem.model.program import Program, with_cost
from dqirc.support.diagnostics import CompileError
from dqirc.support.effort import Effort
from dqirc.support.progress import tracked
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.scheduler import Scheduler

_MOST_TRIALS = 12


def shallowest_exchange(program: Program, options: LoweringOptions) -> tuple[Program, str]:
    """Try each kind of constraint by penalty and each size of domain widened; keep what helps."""
    spare, soft = spare_qubits(program, options), options.penalty == "soft"
    strict = enforce(program, spare=spare, soft=soft)
    kinds: dict[object, set[int]] = {}
    for place, (asked, got) in enumerate(
        zip(program.problem.constraints, strict.problem.constraints, strict=True)
    ):
        if asked.method is None and got.method == "mixer":
            kinds.setdefault((got.relation, len(got.scope)), set()).add(place)
    sizes: dict[int, set[int]] = {}
    for index, variable in enumerate(program.problem.variables):
        if widened(variable, options.encoding) != variable:
            sizes.setdefault(variable.levels, set()).add(index)
    moves = [(places, set[int]()) for places in kinds.values()]
    moves += [(set(), indices) for indices in sizes.values()]
    best, penalised, widening = strict, set[int](), set[int]()
    first = depth = _depth(strict, options)
    for places, indices in tracked(moves[:_MOST_TRIALS], "trying penalties"):
        trial = enforce(program, without_mixer=penalised | places, spare=spare, soft=soft)
        trial = widen(trial, widening | indices, options.encoding, options.effort)
        if (found := _depth(trial, options)) < depth:
            best, depth, penalised, widening = trial, found, penalised | places, widening | indices
    return best, f"trial depth {depth}, against {first} with every strict mixer"


def _depth(program: Program, options: LoweringOptions) -> float:
    effort: Effort = 1 if options.effort else 0
    options = replace(options, effort=effort)
    try:
        program = with_cost(give_aliases(program, options.encoding)[0])
        codes = [code_of(variable) for variable in choose_encodings(program, options)]
        circuit = Lowering(program, options.exact).trial(codes, options)
        scheduler = Scheduler(circuit.registers, "depth", effort, options.gates)
        return (
            Gates.join([scheduler.gates(step.action) for step in circuit.steps]).resources().depth
        )
    except CompileError:
        return inf
