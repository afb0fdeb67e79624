"""Choosing encodings from the cost of the whole circuit in each candidate.

Undecided variables of one size that interact form a family, and share an encoding. The program is
lowered once for each candidate in a fixed list, and `estimate` says what each family costs in it.
Each family then takes the candidate with the least `cost * qubits**QUBIT_EXPONENT`. Under a qubit
budget, the spare qubits go instead to the families that save the most with them. With `rzz` the
size of a machine is such a budget, for the candidates that save enough.

For example, one-hot takes twice the qubits of binary for four levels, so without a budget it must
cut the cost by a factor of more than 2.8.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from dqirc.encodings.named import CUSTOM, code_for
from dqirc.lowering.allocation import code_of
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.estimate import variable_costs
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.automatic import Visits, may_recode
from dqirc.problem.model.problem import Variable
from dqirc.problem.model.program import Evolve, EvolveEach, Program, all_statements
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, located
from dqirc.support.disjoint import connected
from dqirc.support.limits import LimitError
from dqirc.support.progress import tracked
from dqirc.synthesis.circuit.encoded import EncodedCircuit, Rotations

# With no qubit budget, a variable gets at most twice the qubits of a compact code, and r times the
# qubits must cut the cost by more than r**1.5.
MOST_GROWTH = 2
QUBIT_EXPONENT = 1.5
# Machines with `rzz` have up to this many qubits, and lose more to a gate than to an idle qubit. So
# while a circuit fits on one, r times the qubits need only cut the cost by more than r**0.4.
MACHINE_QUBITS = 98
MACHINE_EXPONENT = 0.4
# A variable with more levels is tried only in compact codes, even under a qubit budget.
_MOST_UNARY_LEVELS = 64
# At -O3, variables of up to this many levels also try `_LABELLINGS` random compact codes. Each
# costs one more lowering of the program.
_RELABELLED_LEVELS = 16
_LABELLINGS = 24
# Fewer are tried where they would search more tables than this in all, which takes about 2 s. A
# large table counts as several, and a term whose table is known as a small part of one.
_RELABELLED_TABLES = 400
_ENTRIES_PER_TABLE = 6
_TERMS_PER_TABLE = 500


class _Option(NamedTuple):
    """One encoding for a family of variables, and perhaps another that it visits for the cost."""

    cost: float
    qubits: int
    variables: list[Variable]
    visited: str | None = None


def choose_encodings(program: Program, options: LoweringOptions) -> list[Variable]:
    """Return the variables, each with an encoding. One that a variable has already is kept."""
    return choose_with_visits(program, options, recode=False)[0]


def choose_with_visits(
    program: Program, options: LoweringOptions, *, recode: bool
) -> tuple[list[Variable], dict[int, str]]:
    """Return those variables and, with `recode`, the encoding that any takes for the cost."""
    if options.encoding != "auto":
        return [
            replace(v, encoding=v.encoding or options.encoding) for v in program.problem.variables
        ], {}
    variables = [_plain(variable) for variable in program.problem.variables]
    undecided = [i for i, variable in enumerate(variables) if variable.encoding is None]
    trial = replace(options, max_qubits=None)
    share = MACHINE_QUBITS // max(len(undecided), 1) if options.gates == "zz" else None
    trials = (
        list(_trials(program, variables, trial, options.max_qubits or share))
        if undecided and options.effort
        else []
    )
    if not trials:
        return [_encoded(variable, "binary") for variable in variables], {}
    families = _families(program, undecided, trials[0][1])
    menus: list[list[_Option]] = [[] for _ in families]
    for encoded, circuit in trials:
        costs = variable_costs(circuit, len(variables), options.optimize, options.gates)
        for family, menu in zip(families, menus, strict=True):
            qubits = sum(code_of(encoded[i]).width for i in family)
            menu.append(_Option(costs[family].sum() + 1, qubits, [encoded[i] for i in family]))
    if recode and may_recode(program, options):
        visits = Visits(program, trials, options)
        for family, menu in zip(families, menus, strict=True):
            menu += [
                _Option(menu[home].cost * share, qubits, menu[home].variables, encoding)
                for home, encoding, share, qubits in visits.of(family)
            ]
    # Ancillas count in full here, so a budget that is tight goes to the compact codes.
    others = trials[0][1].qubits - sum(menu[0].qubits for menu in menus)
    if options.max_qubits is not None:
        picks = _within_budget(menus, options.max_qubits - others)
    elif options.gates == "zz" and trials[0][1].qubits <= MACHINE_QUBITS:
        picks = _within_budget(list(map(_worth_their_qubits, menus)), MACHINE_QUBITS - others)
    else:
        picks = [min(menu, key=lambda o: o.cost * o.qubits**QUBIT_EXPONENT) for menu in menus]
    visited: dict[int, str] = {}
    for family, pick in zip(families, picks, strict=True):
        if pick.visited:
            visited |= dict.fromkeys(family, pick.visited)
        for index, variable in zip(family, pick.variables, strict=True):
            variables[index] = variable
    return variables, visited


def _plain(variable: Variable) -> Variable:
    return _encoded(variable, "binary") if variable.levels <= 2 else variable


def _encoded(
    variable: Variable, name: str, labelling: int = 0, budget: int | None = None
) -> Variable:
    if variable.encoding is not None:
        return variable
    width = (variable.levels - 1).bit_length()
    if labelling and variable.levels <= _RELABELLED_LEVELS:
        words = Random(labelling).sample(range(2**width), variable.levels)
        return replace(variable, encoding=CUSTOM, codewords=tuple(f"{w:0{width}b}" for w in words))
    too_long = name not in ("binary", "gray") and (
        variable.levels > _MOST_UNARY_LEVELS
        or code_for(name, variable.levels).width > max(budget or 0, MOST_GROWTH * width)
    )
    like_gray = name.startswith("block-unary") and variable.levels < 6
    return replace(variable, encoding="gray" if too_long or like_gray else name)


def _trials(
    program: Program, variables: Sequence[Variable], options: LoweringOptions, budget: int | None
) -> Iterator[tuple[list[Variable], EncodedCircuit]]:
    """Yield the circuit with all undecided variables in each candidate in turn."""
    names = ["binary", "gray", "onehot", "domain-wall", "block-unary:3"]
    candidates = [(name, 0) for name in names]
    lowering, tried = Lowering(program, options.exact, sampled=True), []
    if options.effort == 3:
        candidates += [("binary", seed + 1) for seed in range(_affordable_labellings(lowering))]
    # Each trial has a budget of its own, so -O3 spends its work on more trials, not longer ones.
    options = replace(options, effort=1)
    for candidate in tracked(candidates, "trying encodings"):
        encoded = [_encoded(variable, *candidate, budget) for variable in variables]
        codes = [code_of(variable) for variable in encoded]
        if (words := [code.words for code in codes]) not in tried:
            tried.append(words)
            try:
                circuit = lowering.trial(codes, options)
            except CompileError as error:
                # The real lowering reports it, if the chosen encodings fail as well.
                if (
                    isinstance(error, LimitError)
                    and error.limit is limits.GATES
                    and len(tried) == 1
                ):
                    return
                continue
            yield encoded, circuit


def _affordable_labellings(lowering: Lowering) -> int:
    evolved = set()
    for statement in all_statements(lowering.program.statements):
        if isinstance(statement, Evolve | EvolveEach):
            with located(statement.location):
                evolved.add(lowering.expanded(statement.operator))
    terms = [monomial for operator in evolved for monomial in operator.terms]
    tables = {f.table for monomial in terms for f in monomial.factors if len(f.scope) > 1}
    searched = sum(1 + table.array.size // _ENTRIES_PER_TABLE for table in tables)
    return min(_LABELLINGS, _RELABELLED_TABLES // (1 + searched + len(terms) // _TERMS_PER_TABLE))


def _families(program: Program, undecided: list[int], circuit: EncodedCircuit) -> list[list[int]]:
    variables, members = program.problem.variables, set(undecided)
    rotations = [step.action for step in circuit.steps if isinstance(step.action, Rotations)]
    blocks = {terms: None for action in rotations for terms, _ in action.sums}
    holders = np.array(circuit.holders)
    scopes = [row for terms in blocks for row in holders[terms.rows].tolist()]
    scopes += [list(constraint.scope) for constraint in program.problem.constraints]
    links: list[list[int]] = []
    for scope in scopes:
        by_size: dict[int, list[int]] = {}
        for index in filter(members.__contains__, scope):
            by_size.setdefault(variables[index].levels, []).append(index)
        links += by_size.values()
    return connected(undecided, links)


def _worth_their_qubits(menu: list[_Option]) -> list[_Option]:
    """Return the options that no narrower one beats, once qubits are charged for."""
    scored = [(option.cost * option.qubits**MACHINE_EXPONENT, option) for option in menu]
    return [
        option
        for score, option in scored
        if all(score < rival for rival, other in scored if other.qubits < option.qubits)
    ]


def _within_budget(menus: list[list[_Option]], qubits: int) -> list[_Option]:
    """Start from the fewest qubits, and take upgrades in order of saving per added qubit."""
    picks = [min(menu, key=lambda option: (option.qubits, option.cost)) for menu in menus]
    spare = qubits - sum(pick.qubits for pick in picks)
    steps = [
        ((pick.cost - option.cost) / (option.qubits - pick.qubits), family, option)
        for family, (menu, pick) in enumerate(zip(menus, picks, strict=True))
        for option in menu
        if option.cost < pick.cost
    ]
    for _, family, option in sorted(steps, key=lambda step: -step[0]):
        added = option.qubits - picks[family].qubits
        if option.cost < picks[family].cost and added <= spare:
            picks[family], spare = option, spare - added
    return picks
