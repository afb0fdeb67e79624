"""The check for each kind of statement. Each says what it found, or raises Wrong or Unchecked."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from math import prod

import numpy as np

from dqirc.lowering.arithmetic.rounding import rounded
from dqirc.lowering.starts.request import Start
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.constraints.groups import Arrangement, Group
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design, Levels, SpreadStart
from dqirc.synthesis.circuit.gates import Gate
from dqirc.tools.verify.following import (
    MOST_AMPLITUDES,
    TOLERANCE,
    Values,
    Words,
    follow,
    is_classical,
)
from dqirc.tools.verify.meaning import Meaning, State
from dqirc.tools.verify.moves import Rotation, turned
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.paths import PATHS, follow_paths
from dqirc.tools.verify.registers import Encoded

# Starting states times gates, for gates that make superpositions.
_WORK = 2_000_000
# In a file with no design, groups of at most this many states start in their equal superposition.
_UNRECORDED_EQUAL_STATES = 64
# A start by guarded moves is followed whole if its group has at most this many states.
_FOLLOWED_SPREAD = 256


def starting_states(encoded: Encoded, gates: Sequence[Gate]) -> list[Levels]:
    """Return every feasible state if these gates can be followed from all, or else a sample."""
    most = 4096 if is_classical(gates) else min(1024, _WORK // len(gates))
    if encoded.count > most:
        longest = max(len(register.words) for register in encoded.registers.values())
        most = (
            min(max(256, 2 * longest), 1536) if is_classical(gates) else max(4, min(48, most // 8))
        )
    return encoded.feasible_states(most)


def distances(found: Sequence[Words], expected: Sequence[Words]) -> list[float]:
    """How far each state is from its due, once one global phase is taken out of them all."""
    pairs = list(zip(found, expected, strict=True))
    overlap = sum(a * due.get(word, 0).conjugate() for got, due in pairs for word, a in got.items())
    phase = overlap / abs(overlap) if abs(overlap) > 1e-12 else 1
    return [
        sum(abs(got.get(word, 0) - phase * due.get(word, 0)) ** 2 for word in got | due) ** 0.5
        for got, due in pairs
    ]


def require_inside(encoded: Encoded, state: Words, origin: str, *, feasible: bool = True) -> None:
    rows = [encoded.levels(word) for word, amplitude in state.items() if abs(amplitude) > TOLERANCE]
    valid = [row for row in rows if row is not None]
    if len(valid) < len(rows):
        raise Wrong(f"from {origin} it reaches an invalid codeword, or leaves an ancilla set")
    if feasible and not (holds := encoded.is_feasible(valid)).all():
        reached = encoded.describe(valid[int(holds.argmin())])
        raise Wrong(f"from {origin} it reaches {reached}, which is infeasible")


def require_close(
    encoded: Encoded,
    rows: Sequence[Levels],
    due: Sequence[State],
    gates: Sequence[Gate],
    values: Values,
    authority: str,
    allowed: float = 0.0,
) -> tuple[list[Words], float]:
    """Raise Wrong unless the gates take each row to its due. Return the ends and the worst gap."""
    found = follow(gates, [encoded.word(row) for row in rows], encoded.qubits, values)
    gaps = distances(found, [{encoded.word(k): a for k, a in state.items()} for state in due])
    rounding = 1e-14 * sum(abs(g.factor * g.angle.value(values)) for g in gates if g.factor)
    if not max(gaps) <= TOLERANCE + rounding + allowed:
        worst = encoded.describe(rows[int(np.argmax(gaps))])
        raise Wrong(f"on {worst} it is {max(gaps):.2g} away from {authority}")
    return found, max(gaps)


def check_action(
    statement: model.Statement, gates: Sequence[Gate], encoded: Encoded, values: Values
) -> str:
    """Check a statement whose matrix the source fixes: `evolve`, `permute`, `add` or `if`."""
    try:
        return _check_meaning(statement, gates, encoded, values)
    except Wrong:
        if not (isinstance(statement, model.Evolve) and statement.operator.classical):
            raise
        operator, roundings = rounded(expand(statement.operator))
        if not roundings:
            raise
    as_rounded = replace(statement, operator=as_expression(operator))
    tolerance = max(rounding.tolerance for rounding in roundings)
    finding = _check_meaning(as_rounded, gates, encoded, values)
    return f"{finding}, once arguments are rounded by at most {tolerance:.2g}"


def _check_meaning(
    statement: model.Statement, gates: Sequence[Gate], encoded: Encoded, values: Values
) -> str:
    rows, meaning = starting_states(encoded, gates), Meaning(values)
    due = meaning.after(statement, [{row: 1.0} for row in rows])
    # Taking out the global phase can double a product formula's distance.
    allowed = 2 * meaning.slack
    found, distance = require_close(
        encoded, rows, due, gates, values, "what the source says", allowed
    )
    if not meaning.slack:
        return encoded.claim("exact", len(rows))
    for row, state in zip(rows, found, strict=True):
        require_inside(encoded, state, encoded.describe(row), feasible=False)
    valid = encoded.claim("valid", len(rows))
    if allowed > 1:
        raise Unchecked(f"it stays {valid}, but its product formula is too coarse to compare")
    return f"{valid}, and {distance:.2g} from exact (bound {allowed:.2g})"


def check_validity(gates: Sequence[Gate], encoded: Encoded, values: Values) -> None:
    require_inside(
        encoded, follow(gates, [0], encoded.qubits, values)[0], "the start", feasible=False
    )


def each_part(
    encoded: Encoded,
    gates: Sequence[Gate],
    check: Callable[[Encoded, list[Gate]], str],
    key: Callable[[Encoded], Hashable],
    ties: Sequence[Sequence[int]] = (),
) -> str:
    """Check the independent pieces, and those that are alike only once."""
    findings: dict[object, str] = {}
    skipped = None
    for part, own in encoded.parts(gates, ties):
        registers = tuple((r.qubits, r.words) for r in part.listed)
        if (kind := (registers, tuple(own), tuple(part.groups), key(part))) not in findings:
            try:
                findings[kind] = check(part, own)
            except Unchecked as reason:
                skipped, findings[kind] = reason, ""
    if skipped:
        raise skipped
    return (
        "; in part ".join(sorted(set(findings.values()) - {""}, key=len)[::-1]) or "nothing to do"
    )


def check_start(
    start: Start, design: Design | None, gates: Sequence[Gate], encoded: Encoded, values: Values
) -> str:
    """Expect the state that the source asks for or, if it leaves a choice, the recorded one."""
    spreads = {spread.variables[0]: spread for spread in design.starts} if design else {}

    def check(part: Encoded, own: list[Gate]) -> str:
        groups = [group for group in part.groups if start.is_left_to_constraints(group.sizes)]
        part = Encoded(part.registers, groups, part.qubits)
        if groups and start.kind == "feasible":
            spread = spreads.get(groups[0].variables[0])
            if spread and set(spread.variables) == set(part.registers):
                return _check_spread(spread, own, part, values)
            if spread or (design is None and any(map(_may_be_spread, groups))):
                require_inside(part, follow(own, [0], part.qubits, values)[0], "all zeros")
                raise Unchecked("the state is feasible, but the file does not record which it is")
        grouped = {variable for group in groups for variable in group.sizes}
        if part.count > MOST_AMPLITUDES // 4:
            raise Unchecked("it is a superposition of too many states")
        lines = [
            np.ones(len(r.words)) if v in grouped else start.amplitudes(v, len(r.words))
            for v, r in part.registers.items()
        ]
        norm = prod(group.count for group in groups) ** 0.5
        due = {
            row: prod(line[k] for line, k in zip(lines, row, strict=True)) / norm
            for row in part.feasible_states(part.count)
        }
        _require_prepared(due, own, part, values, "what the source says")
        return "the exact state asked for"

    return each_part(
        encoded, gates, check, lambda part: tuple(v for v in part.registers if v in start.given)
    )


def _may_be_spread(group: Group) -> bool:
    plain = isinstance(group, Arrangement) or len(group.sizes) == 1
    return not plain and group.count > _UNRECORDED_EQUAL_STATES


def _check_spread(spread: SpreadStart, gates: list[Gate], part: Encoded, values: Values) -> str:
    first = tuple(spread.levels[spread.variables.index(v)] for v in part.registers)
    rotations = [Rotation.of(move, spread.angle, part) for move in spread.moves]
    if not part.is_feasible([first]).all():
        raise Wrong(f"it starts from {part.describe(first)}, which is infeasible")
    if not part.is_guarded:
        with suppress(Unchecked):
            _require_spread(spread, gates, part, values)
            return "the recorded state"
    elif part.count <= _FOLLOWED_SPREAD:
        _require_prepared(turned(part, rotations, first), gates, part, values, "the recorded state")
        return "the recorded state"
    follow_paths(part, [first] * PATHS, rotations, gates, values, first_word=0)
    return f"the recorded state along {PATHS} random paths"


def _require_spread(spread: SpreadStart, gates: list[Gate], part: Encoded, values: Values) -> None:
    """Compare the state piece by piece, since moves on separate variables make a product."""
    levels = dict(zip(spread.variables, spread.levels, strict=True))
    untied = Encoded(part.registers, (), part.qubits)
    for piece, own in untied.parts(gates, [move.variables for move in spread.moves]):
        moves = (move for move in spread.moves if move.variables[0] in piece.registers)
        rotations = [Rotation.of(move, spread.angle, piece) for move in moves]
        due = turned(piece, rotations, tuple(levels[variable] for variable in piece.registers))
        _require_prepared(due, own, piece, values, "the recorded state")


def _require_prepared(
    due: State, gates: Sequence[Gate], part: Encoded, values: Values, authority: str
) -> None:
    found = follow(gates, [0], part.qubits, values)
    (distance,) = distances(found, [{part.word(row): a for row, a in due.items()}])
    if not distance <= TOLERANCE:
        subject = part.names or "an ancilla"
        raise Wrong(f"the state of {subject} is {distance:.2g} away from {authority}")
