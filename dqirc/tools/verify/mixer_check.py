"""Checking a mixer's gates against the recorded design, and that design against the constraints."""

from __future__ import annotations

from cmath import exp
from collections import defaultdict
from collections.abc import Sequence
from math import prod

from dqirc.problem.constraints.groups import SEARCHED_ENTRIES, Guarded
from dqirc.problem.model.design import Levels, Move
from dqirc.support.disjoint import connected
from dqirc.synthesis.circuit.gates import Gate
from dqirc.tools.verify.checks import each_part, require_close, require_inside
from dqirc.tools.verify.following import MOST_AMPLITUDES, Values, follow, is_classical
from dqirc.tools.verify.meaning import State
from dqirc.tools.verify.moves import Rotation, steps, turned, unmatched
from dqirc.tools.verify.outcome import Wrong
from dqirc.tools.verify.paths import PATHS, follow_paths
from dqirc.tools.verify.registers import Encoded

# Amplitudes times gates that one comparison may take.
_WORK = 8_000_000
# A piece with no more feasible states than this is followed whole, and not move by move.
_FOLLOWED_WHOLE = 64
_LISTED_STATES = 5040


class _Places:
    """Finds the moves that belong to a piece of the circuit."""

    def __init__(self, moves: Sequence[Move], angles: Sequence[float]) -> None:
        self.links = [move.variables for move in moves]
        self._by_variable: dict[int, list[tuple[int, Move, float]]] = defaultdict(list)
        for order, (move, angle) in enumerate(zip(moves, angles, strict=True)):
            self._by_variable[move.variables[0]].append((order, move, angle))

    def rotations(self, part: Encoded) -> tuple[Rotation, ...]:
        own = sorted(entry for v in part.registers for entry in self._by_variable[v])
        return tuple(Rotation.of(move, angle, part) for _, move, angle in own)


def check_mixer(
    moves: Sequence[Move],
    angles: Sequence[float],
    gates: Sequence[Gate],
    encoded: Encoded,
    values: Values,
    *,
    driver: bool = False,
) -> str:
    """Compare the gates with the moves, each at its angle.

    A `driver` is a Laplacian: it turns the other way, and then gives each assignment a phase for
    each pair that it is in.
    """
    places = _Places(moves, [-angle for angle in angles] if driver else angles)

    def check(part: Encoded, own: list[Gate]) -> str:
        if not part.registers:
            require_inside(part, follow(own, [0], part.qubits, values)[0], "all zeros")
            return ""
        every = list(places.rotations(part))
        counted = [r for r in every if driver and (r.turn.kind != "swap" or r.turn.guarded)]
        left = every
        if part.is_guarded and part.count > _FOLLOWED_WHOLE and not counted:
            rows = part.feasible_states(part.count if part.count <= 4 * PATHS else 2 * PATHS)
            follow_paths(part, rows, every, own, values)
            return part.claim("the recorded mixer along a random path", len(rows))
        if part.count > _FOLLOWED_WHOLE and not part.is_guarded:
            own, left = unmatched(part, own, every, values, front=True, back=not counted)
        if not (own or left or counted):
            return "the recorded mixer on every state"

        def due(row: Levels) -> State:
            state = turned(part, left, row)
            phases: dict[Levels, float] = defaultdict(float)
            for rotation in counted:
                for source, _, _ in steps(part, rotation, list(state)):
                    phases[source] += rotation.angle
            return {levels: a * exp(1j * phases[levels]) for levels, a in state.items()}

        # One assignment shows how far each will spread, and so how many can be afforded.
        spread = len(due(part.feasible_states(3)[-1])) * (1 if is_classical(own) else 4)
        most = min(_WORK // (spread * (len(own) + 1)), MOST_AMPLITUDES // (8 * spread), 1024)
        rows = part.feasible_states(
            max(most, _FOLLOWED_WHOLE if part.count <= _FOLLOWED_WHOLE else 3)
        )
        require_close(part, rows, [*map(due, rows)], own, values, "the recorded mixer")
        return part.claim("the recorded mixer", len(rows))

    return each_part(encoded, gates, check, places.rotations, places.links)


def check_design(moves: Sequence[Move], encoded: Encoded, *, joins: bool = True) -> str:
    """Check that the moves keep the constraints and, if the design `joins`, connect all states."""
    places = _Places(moves, [0.0] * len(moves))

    def check(part: Encoded, _: list[Gate]) -> str:
        if not part.registers:
            return ""
        rows = part.feasible_states(_LISTED_STATES if part.count <= _LISTED_STATES else 128)
        numbers = {row: number for number, row in enumerate(rows)}
        edges, moved = [], set[int]()
        for rotation in places.rotations(part):
            found = list(steps(part, rotation, rows))
            moved.update(rotation.places)
            edges += [(numbers[u], numbers[v]) for u, v, _ in found if v in numbers]
            new = [(u, v) for u, v, _ in found if v not in numbers]
            if new and not (holds := part.is_feasible([v for _, v in new], rotation.places)).all():
                source, image = map(part.describe, new[int(holds.argmin())])
                raise Wrong(f"it moves {source} to {image}, which is infeasible")
        if not joins:
            return part.claim("strict", len(rows))
        if any(
            isinstance(g, Guarded)
            and not (g.moves.proof or prod(g.sizes.values()) <= SEARCHED_ENTRIES)
            for g in part.groups
        ):
            return part.claim("strict", len(rows)) + " (it does not claim to be connected)"
        whole = len(rows) == part.count
        stuck = any(
            len(set(own)) > 1 and p not in moved for p, own in enumerate(zip(*rows, strict=True))
        )
        if stuck or (whole and len(connected(range(len(rows)), edges)) > 1):
            raise Wrong(f"it does not connect all the feasible states of {part.names}")
        if whole:
            return "strict and connected on every state"
        return part.claim("strict", len(rows)) + " (too many to test that they are connected)"

    return each_part(encoded, [], check, places.rotations, places.links)
