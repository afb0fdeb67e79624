"""Which part of a program, and which line of it, each two-qubit gate is there for.

The gates of a statement are counted exactly. Those of the cost serve the objective and all the
penalties at once, because their terms are merged and scheduled together. So each of these is
compiled alone, quickly, and the real gates are shared out in proportion. Gates on ancillas are
shared apart from the others, so that adders are charged only to the terms that need them.

For example, an objective and a penalty that take 10 and 30 gates alone, and 32 together, are
charged 8 and 24.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast, get_args

import numpy as np

from dqirc.dialects.circuits import read_circuit, read_parts
from dqirc.dialects.programs import read_problem
from dqirc.dialects.settings import settings_of
from dqirc.ir.core import Module
from dqirc.lowering.allocation import code_of
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.options import LoweringOptions
from dqirc.problem.algebra.expression import Expr, Parameter
from dqirc.problem.model.problem import Problem
from dqirc.problem.model.program import Evolve, Program
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, CompileWarning, Location
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.gates import NO_QUBIT, Gates
from dqirc.synthesis.scheduler import Scheduler


class Account(NamedTuple):
    """What gates are charged to: a part such as `mixer` or `constraint budget`, at one place."""

    part: str
    location: Location | None


def shares_of(module: Module) -> dict[Account, int]:
    """Share out all the two-qubit gates of a module in the `gate` dialect."""
    problem, circuit, parts = read_problem(module), read_circuit(module), read_parts(module)
    holders = np.full(max(1, circuit.qubits), -1)
    for variable, register in enumerate(circuit.registers[: len(problem.variables)]):
        holders[list(register)] = variable
    # The statements of an algorithm have no lines of their own.
    written = "algorithm" not in settings_of(module)
    homes = _homes(problem)
    shares: Counter[Account] = Counter()
    cost_gates = np.zeros(2, int)
    for step in circuit.steps:
        assert isinstance(step.action, Gates)
        part = parts.get(step.statement, "other")
        held = _held_variables(step.action, holders)
        if part == "cost":
            cost_gates += _by_kind(held)
        elif written or part == "other" or not (held >= 0).any():
            shares[Account(part, step.location)] += held.shape[1]
        else:
            for variable, count in Counter(_served_variables(held).tolist()).items():
                shares[Account(part, homes[variable])] += count
    summands = list(_summands(problem))
    functions = [function for _, function in summands]
    for (account, _), count in zip(
        summands, _shared(cost_gates, functions, problem, module), strict=True
    ):
        shares[account] += count
    return dict(shares)


def _held_variables(gates: Gates, holders: Array) -> Array:
    """Return the variables at the two ends of each two-qubit gate, with -1 for an ancilla."""
    joins = gates.controls != NO_QUBIT
    return np.asarray(holders[np.stack([gates.controls[joins], gates.targets[joins]])])


def _by_kind(held: Array) -> tuple[int, int]:
    """Count the gates between variables, and those on ancillas."""
    on_ancillas = int((held < 0).any(axis=0).sum())
    return held.shape[1] - on_ancillas, on_ancillas


def _served_variables(held: Array) -> Array:
    """Return a variable of each gate. One between ancillas goes with the gate before it."""
    variables = held.max(axis=0)
    known = variables >= 0
    latest = np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))
    return np.asarray(variables[latest])


def _homes(problem: Problem) -> list[Location | None]:
    """Return for each variable the constraint that its mixer keeps, or else its declaration."""
    homes = [variable.location for variable in problem.variables]
    for constraint in problem.constraints:
        if constraint.method == "mixer":
            for variable in constraint.scope:
                homes[variable] = constraint.location
    return homes


def _summands(problem: Problem) -> Iterator[tuple[Account, Expr]]:
    """Yield the objective and each penalty, with its account.

    Penalties come in the order of their constraints. One that fits none is for a widened domain.
    """
    yield Account("cost", problem.location), problem.minimand
    waiting = [c for c in problem.constraints if c.method in ("penalty", "slack")]
    for penalty in problem.penalties:
        scope = {variable for variable in penalty.sizes if not problem.variables[variable].slack}
        if owner := next((c for c in waiting if scope.issubset(c.scope)), None):
            waiting.remove(owner)
            yield Account(f"constraint {owner.name}", owner.location), penalty
        else:
            place = problem.variables[min(scope)].location if scope else None
            yield Account("domains", place), penalty


def _shared(gates: Array, functions: Sequence[Expr], problem: Problem, module: Module) -> list[int]:
    """Share the counts of `_by_kind` among the functions whose sum they evolve."""
    if len(functions) == 1 or not gates.any():
        return [int(gates.sum()), *[0] * (len(functions) - 1)]
    try:
        alone = _gates_alone(functions, problem, module)
    except CompileError:
        # Alone, and with no search, a function can pass a limit that the real circuit kept.
        alone = np.zeros((2, len(functions)), int)
    fallbacks = alone.sum(axis=0), np.array([len(function.sizes) + 1 for function in functions])
    shares = np.zeros(len(functions), int)
    for total, own in zip(gates.tolist(), alone, strict=True):
        shares += _apportioned(total, next(w for w in (own, *fallbacks) if w.any()))
    return [int(share) for share in shares]


def _gates_alone(functions: Sequence[Expr], problem: Problem, module: Module) -> Array:
    """Return the counts of `_by_kind`, in a column for each function.

    Nothing is searched for, since a budget that ran out would be unfair to the later functions.
    """
    settings = settings_of(module)
    most, gate_set = settings.get("max_qubits", ""), settings.get("gates")
    options = LoweringOptions(
        exact=settings.get("canonical") == "exact",
        optimize="cx",
        gates=cast(GateSet, gate_set) if gate_set in get_args(GateSet) else "cx",
        effort=0,
        max_qubits=int(most) if most.isdecimal() else None,
    )
    statements = tuple(Evolve(function, Parameter("angle")) for function in functions)
    program = Program(Problem(problem.variables), ("angle",), statements)
    codes = [code_of(variable) for variable in problem.variables]
    with warnings.catch_warnings():
        # The real lowering has given these already.
        warnings.simplefilter("ignore", CompileWarning)
        circuit = Lowering(program, options.exact, sampled=True).trial(codes, options)
    scheduler = Scheduler(circuit.registers, options.optimize, options.effort, options.gates)
    holders = np.where(np.arange(circuit.qubits) < sum(code.width for code in codes), 0, -1)
    counts = np.zeros((2, len(functions)), int)
    for step in circuit.steps:
        counts[:, step.statement] += _by_kind(
            _held_variables(scheduler.gates(step.action), holders)
        )
    return counts


def _apportioned(total: int, weights: Array) -> Array:
    """Split a total in proportion, in whole numbers. The largest remainders are rounded up."""
    shares, remainders = np.divmod(total * weights, weights.sum())
    shares[np.argsort(-remainders, kind="stable")[: total - shares.sum()]] += 1
    return np.asarray(shares)
