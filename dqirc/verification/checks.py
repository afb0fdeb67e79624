"""The check for each kind of statement. Each says what it found, or raises Wrong or Unchecked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import pi, prod

import numpy as np

from dqirc.circuits.angle import OPEN, UNIT
from dqirc.circuits.gates import ROTATIONS, Gate
from dqirc.constraints.starts import starts_equal
from dqirc.disjoint import connected
from dqirc.model import program as model
from dqirc.model.start import Start
from dqirc.verification.encoded import Encoded, Levels
from dqirc.verification.following import MOST_AMPLITUDES, Words, follow, is_classical
from dqirc.verification.meaning import Meaning
from dqirc.verification.outcome import Unchecked, Wrong

Values = Mapping[str, float]
_TOLERANCE = 1e-8
# Starting states times gates, for gates that make superpositions.
_WORK = 2_000_000
_FINEST_SHARE = 2**14
_SMALL_ANGLE = 1e-6


def _starts(encoded: Encoded, gates: Sequence[Gate]) -> tuple[list[Levels], str]:
    most = 4096 if is_classical(gates) else min(1024, _WORK // len(gates))
    if encoded.count > most:
        longest = max(len(register.words) for register in encoded.registers.values())
        most = min(max(128, longest), 1024) if is_classical(gates) else max(2, min(32, most // 16))
    rows = encoded.feasible_states(most)
    return rows, f"all {len(rows)} states" if len(
        rows
    ) == encoded.count else f"{len(rows)} sampled states"


def _distances(found: Sequence[Words], expected: Sequence[Words]) -> list[float]:
    """How far each state is from its due, once one global phase is taken out of them all."""
    pairs = list(zip(found, expected, strict=True))
    overlap = sum(a * due.get(word, 0).conjugate() for got, due in pairs for word, a in got.items())
    phase = overlap / abs(overlap) if abs(overlap) > 1e-12 else 1
    return [
        sum(abs(got.get(word, 0) - phase * due.get(word, 0)) ** 2 for word in got | due) ** 0.5
        for got, due in pairs
    ]


def _require_inside(encoded: Encoded, state: Words, origin: str, *, feasible: bool = True) -> None:
    rows = [
        encoded.levels(word) for word, amplitude in state.items() if abs(amplitude) > _TOLERANCE
    ]
    valid = [row for row in rows if row is not None]
    if len(valid) < len(rows):
        raise Wrong(f"from {origin} it reaches an invalid codeword, or leaves an ancilla set")
    if feasible and not (holds := encoded.is_feasible(valid)).all():
        reached = encoded.describe(valid[int(holds.argmin())])
        raise Wrong(f"from {origin} it reaches {reached}, which is infeasible")


def check_action(
    statement: model.Statement, gates: Sequence[Gate], encoded: Encoded, values: Values
) -> str:
    """For statements whose matrix the source fixes: `evolve`, `permute`, `add` and `if`."""
    rows, scope = _starts(encoded, gates)
    meaning = Meaning(values)
    due = meaning.after(statement, [{row: 1.0} for row in rows])
    found = follow(gates, [encoded.word(row) for row in rows], encoded.qubits, values)
    distances = _distances(found, [{encoded.word(k): a for k, a in state.items()} for state in due])
    rounding = _TOLERANCE + 1e-14 * sum(
        abs(g.factor * g.angle.value(values)) for g in gates if g.factor
    )
    # Taking out the global phase can double a product formula's distance.
    allowed = rounding + 2 * meaning.slack
    if max(distances) > allowed:
        worst = encoded.describe(rows[int(np.argmax(distances))])
        raise Wrong(f"on {worst} it is {max(distances):.2g} away from what the source says")
    if not meaning.slack:
        return f"exact on {scope}"
    for row, state in zip(rows, found, strict=True):
        _require_inside(encoded, state, encoded.describe(row), feasible=False)
    if allowed > 1:
        raise Unchecked(
            f"it stays valid on {scope}, but its product formula is too coarse to compare"
        )
    return f"valid on {scope}, and {max(distances):.2g} from exact (bound {allowed:.2g})"


def check_validity(gates: Sequence[Gate], encoded: Encoded, values: Values) -> None:
    _require_inside(
        encoded, follow(gates, [0], encoded.qubits, values)[0], "the start", feasible=False
    )


def _each_part(
    encoded: Encoded,
    gates: Sequence[Gate],
    check: Callable[[Encoded, list[Gate]], str],
    key: Callable[[int], object],
) -> str:
    """Check the independent pieces, and those that are alike only once."""
    findings: dict[object, str] = {}
    skipped = None
    for part, own in encoded.parts(gates):
        registers = tuple((r.qubits, r.words, key(v)) for v, r in part.registers.items())
        if (kind := (registers, tuple(own), tuple(part.groups))) not in findings:
            try:
                findings[kind] = check(part, own)
            except Unchecked as reason:
                skipped, findings[kind] = reason, ""
    if skipped:
        raise skipped
    return (
        "; in part ".join(sorted(set(findings.values()) - {""}, key=len)[::-1]) or "nothing to do"
    )


def check_start(start: Start, gates: Sequence[Gate], encoded: Encoded, values: Values) -> str:
    def check(part: Encoded, own: list[Gate]) -> str:
        groups = [group for group in part.groups if start.is_left_to_constraints(group.sizes)]
        part = Encoded(part.registers, groups, part.qubits)
        equal = all(starts_equal(start, group) for group in groups)
        if equal and part.count > MOST_AMPLITUDES // 4:
            raise Unchecked("it is a superposition of too many states")
        (found,) = follow(own, [0], part.qubits, values)
        _require_inside(part, found, "all zeros")
        if not equal:
            return "a feasible state"
        grouped = {variable for group in groups for variable in group.sizes}
        lines = [
            np.ones(len(r.words)) if v in grouped else start.amplitudes(v, len(r.words))
            for v, r in part.registers.items()
        ]
        norm = prod(group.count for group in groups) ** 0.5
        due = {
            part.word(row): prod(line[k] for line, k in zip(lines, row, strict=True)) / norm
            for row in part.feasible_states(part.count)
        }
        if (distance := _distances([found], [due])[0]) > _TOLERANCE:
            names = ", ".join(register.variable.name for register in [*part.registers.values()][:8])
            raise Wrong(f"the state of {names} is {distance:.2g} away from what the source says")
        return "the exact state asked for"

    return _each_part(
        encoded, gates, check, lambda variable: variable in start.given and variable + 1
    )


def check_mixer(
    angle: float | None, gates: Sequence[Gate], encoded: Encoded, values: Values
) -> str:
    """A mixer has no one matrix, so this checks what all must do. `angle` is None for a driver."""

    def check(part: Encoded, own: list[Gate]) -> str:
        if not part.registers:
            _require_inside(part, follow(own, [0], part.qubits, values)[0], "all zeros")
            return ""
        rows, _ = _starts(part, own)
        words = [part.word(row) for row in rows]
        scope = "every state" if len(rows) == part.count else "sampled states"
        if angle is None or _is_share(angle / pi):
            found = f"strict on {scope}"
        else:
            found = f"{_check_rates(part, rows, list(_opened(own, angle, values)))} on {scope}"
        for row, state in zip(rows, follow(own, words, part.qubits, values), strict=True):
            _require_inside(part, state, part.describe(row))
        return found

    return _each_part(encoded, gates, check, lambda _: None)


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
    if max(_distances(still, [{word: 1.0} for word in words])) > _TOLERANCE:
        raise Wrong("it is not the identity at angle 0")
    most = 2 if any(gate.name == "cx" for gate in gates) else 1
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
        names = ", ".join(register.variable.name for register in [*part.registers.values()][:8])
        raise Wrong(f"it does not connect all the feasible states of {names}")
    return "strict, connected, and the identity at angle 0,"
