"""What can still be checked in a file of 0.1.0, which records no mixer and no penalties."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import pi, sin

import numpy as np

from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Levels
from dqirc.problem.model.problem import Problem
from dqirc.support.disjoint import connected
from dqirc.synthesis.circuit.angle import OPEN, UNIT
from dqirc.synthesis.circuit.gates import ROTATIONS, Gate
from dqirc.tools.verify.checks import (
    distances,
    each_part,
    require_close,
    require_inside,
    starting_states,
)
from dqirc.tools.verify.following import TOLERANCE, Values, follow, is_classical
from dqirc.tools.verify.meaning import Meaning
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.registers import Encoded

_FINEST_SHARE = 2**14
_SMALL_ANGLE = 1e-6
_NO_PENALTIES = "the file does not record its penalties"


def check_unpenalised(
    statement: model.Statement | None,
    problem: Problem,
    gates: Sequence[Gate],
    encoded: Encoded,
    values: Values,
) -> str:
    """Compare a cost layer with the objective, on the states where every penalty is zero.

    `statement` is None if even there it depends on the penalties, as a scaled cost does.
    """
    if not (isinstance(statement, model.Evolve) and statement.operator.classical):
        raise Unchecked(_NO_PENALTIES)
    rows = _unpenalised(problem, encoded.feasible_states(4096 if is_classical(gates) else 128))
    if not rows:
        raise Unchecked(f"{_NO_PENALTIES}, and no sampled state is free of them")
    due = Meaning(values).after(statement, [{row: 1.0} for row in rows])
    require_close(encoded, rows, due, gates, values, "what the source says")
    raise Unchecked(f"it is exact on {len(rows)} feasible states, but {_NO_PENALTIES}")


def _unpenalised(problem: Problem, rows: list[Levels]) -> list[Levels]:
    """Keep the valid rows that meet every constraint, and set their slack as 0.1.0 defined it.

    The bits `slack.N.0`, `slack.N.1`, ... of constraint N weigh 1, 2, 4, ..., and the last weighs
    what brings their total to the most room that the constraint can have.
    """
    table = np.array(rows, int)
    table = table[(table < [len(variable.values) for variable in problem.variables]).all(axis=1)]
    places = {variable.name: place for place, variable in enumerate(problem.variables)}
    for number, constraint in enumerate(problem.constraints):
        requirement = Requirement(constraint, problem.variables)
        table = table[np.broadcast_to(requirement.holds(dict(enumerate(table.T))), len(table))]
        if constraint.method == "slack" and (lattice := requirement.lattice):
            last = lattice.last_step(strict=constraint.relation == "lt")
            room = last - int(lattice.steps.bounds[0])
            spare = last - np.rint(lattice.steps.evaluate(dict(enumerate(table.T)))).astype(int)
            top = room.bit_length() - 1
            high = spare >= 2**top
            spare = spare - high * (room - 2**top + 1)
            for bit in range(top + 1):
                if (place := places.get(f"slack.{number}.{bit}")) is None:
                    return []
                table[:, place] = high if bit == top else spare >> bit & 1
    return list(dict.fromkeys(map(tuple, table.tolist())))


def check_unrecorded_mixer(
    angle: float | None, gates: Sequence[Gate], encoded: Encoded, values: Values
) -> str:
    """Check what every mixer must do. `angle` is None for a driver."""

    def check(part: Encoded, own: list[Gate]) -> str:
        if not part.registers:
            require_inside(part, follow(own, [0], part.qubits, values)[0], "all zeros")
            return ""
        if not own and part.count > 1 and (angle is None or abs(sin(angle)) > TOLERANCE):
            raise Wrong(f"it has no gates for {part.names}")
        rows = starting_states(part, own)
        words = [part.word(row) for row in rows]
        scope = "every state" if len(rows) == part.count else "sampled states"
        if angle is None or _is_share(angle / pi):
            found = f"strict on {scope}"
        else:
            found = f"{_check_rates(part, rows, list(_opened(own, angle, values)))} on {scope}"
        for row, state in zip(rows, follow(own, words, part.qubits, values), strict=True):
            require_inside(part, state, part.describe(row))
        return found

    found = each_part(encoded, gates, check, lambda _: None)
    raise Unchecked(f"it is {found}, but the file records no mixer to compare it with")


def _is_share(ratio: float) -> bool:
    return abs(ratio) < 64 and abs(ratio * _FINEST_SHARE - round(ratio * _FINEST_SHARE)) < 1e-7


def _opened(gates: Iterable[Gate], angle: float, values: Values) -> Iterable[Gate]:
    """The gates as a function of the mixer's angle. Each turns by a share of that or of pi."""
    for gate in gates:
        turn = gate.factor * gate.angle.value(values)
        if gate.name not in ROTATIONS or _is_share(turn / pi):
            yield gate._replace(factor=turn, angle=UNIT)
        elif _is_share(turn / angle):
            yield gate._replace(factor=turn / angle, angle=OPEN)
        else:
            raise Wrong(f"it turns a qubit by {turn:.6g}, which does not fit its angle {angle:.6g}")


def _check_rates(part: Encoded, rows: list[Levels], gates: list[Gate]) -> str:
    """At angle 0 nothing happens, and near it each edge turns at the rate of a whole X or Y."""
    words = [part.word(row) for row in rows]
    still = follow(gates, words, part.qubits, {"": 0.0})
    if max(distances(still, [{word: 1.0} for word in words])) > TOLERANCE:
        raise Wrong("it is not the identity at angle 0")
    most = 2 if any(gate.control >= 0 for gate in gates) else 1
    edges = []
    for start, state in zip(
        words, follow(gates, words, part.qubits, {"": _SMALL_ANGLE}), strict=True
    ):
        for word, amplitude in state.items():
            rate = 1j * amplitude / state[start] / _SMALL_ANGLE
            if word != start and abs(rate) > 1e-3:
                allowed = (n * unit for n in range(1, most + 1) for unit in (1, 1j, -1j))
                if min(abs(rate - whole) for whole in allowed) > 1e-3:
                    raise Wrong(
                        f"it moves {part.describe(rows[words.index(start)])} at the wrong rate"
                    )
                edges.append((start, word))
    if len(rows) < part.count:
        return "strict, and the identity at angle 0,"
    if len(connected({*words, *(word for _, word in edges)}, edges)) > 1:
        raise Wrong(f"it does not connect all the feasible states of {part.names}")
    return "strict, connected, and the identity at angle 0,"
