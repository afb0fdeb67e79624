"""Checking a mixer that reflects about the first state."""

from __future__ import annotations

from cmath import exp
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import product
from math import prod

import numpy as np

from dqirc.lowering.starts.request import Start
from dqirc.problem.model.design import Design, Levels, Reflection
from dqirc.synthesis.circuit.gates import Gate
from dqirc.tools.verify.checks import each_part, require_close
from dqirc.tools.verify.conjugation import check_conjugation
from dqirc.tools.verify.following import MOST_AMPLITUDES, TOLERANCE, Values
from dqirc.tools.verify.meaning import State
from dqirc.tools.verify.mixer_check import check_design, check_mixer
from dqirc.tools.verify.moves import Rotation, turned
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.registers import Encoded

# Amplitudes times gates that one comparison may take.
_WORK = 30_000_000
_FEWEST_STATES, _MOST_STATES = 20, 256


def _reflections_by_variable(design: Design, encoded: Encoded) -> dict[int, Reflection]:
    """Return each variable's reflection, or raise Wrong if one cuts through a group."""
    owner = {v: reflection for reflection in design.reflections for v in reflection.variables}
    if any(len({owner.get(v) for v in group.sizes}) > 1 for group in encoded.groups):
        raise Wrong("a reflection takes only some of the variables of a constraint")
    return owner


def _within(encoded: Encoded, variables: Sequence[int]) -> Encoded:
    registers = {variable: encoded.registers[variable] for variable in variables}
    groups = [group for group in encoded.groups if group.variables[0] in registers]
    return Encoded(registers, groups, encoded.qubits)


def _first_state(start: Start, design: Design, unit: Encoded) -> State:
    """Return the first state of these variables, from the source and the file's record."""
    spreads = {frozenset(spread.variables): spread for spread in design.starts}
    order: list[int] = []
    factors: list[State] = []
    for group in unit.groups:
        if not start.is_left_to_constraints(group.sizes):
            continue
        order += group.variables
        own = _within(unit, group.variables)
        if spread := spreads.get(frozenset(group.sizes)):
            first = tuple(spread.levels[spread.variables.index(v)] for v in group.variables)
            moves = [Rotation.of(move, spread.angle, own) for move in spread.moves]
            factors.append(turned(own, moves, first))
        else:
            factors.append(dict.fromkeys(own.feasible_states(own.count), own.count**-0.5))
    for variable in [v for v in unit.registers if v not in order]:
        order.append(variable)
        line = start.amplitudes(variable, len(unit.registers[variable].words))
        factors.append({(int(k),): complex(line[k]) for k in np.flatnonzero(line)})
    if prod(map(len, factors)) > MOST_AMPLITUDES:
        raise Unchecked("it reflects about a superposition of too many states")
    places, state = [order.index(variable) for variable in unit.registers], {}
    for entries in product(*(factor.items() for factor in factors)):
        levels = [level for own_levels, _ in entries for level in own_levels]
        state[tuple(levels[place] for place in places)] = prod(a for _, a in entries)
    return state


def _reflected(state: State, places: Sequence[int], about: State, angle: float) -> State:
    """Return exp(-i angle |about><about|) of the state, where `about` is on these places."""
    overlaps: State = defaultdict(complex)
    for row, amplitude in state.items():
        rest = tuple(-1 if place in places else k for place, k in enumerate(row))
        overlaps[rest] += about.get(tuple(row[p] for p in places), 0j).conjugate() * amplitude
    after: State = defaultdict(complex, state)
    for rest, overlap in overlaps.items():
        image, change = list(rest), (exp(-1j * angle) - 1) * overlap
        for levels, amplitude in about.items():
            for place, level in zip(places, levels, strict=True):
                image[place] = level
            after[tuple(image)] += change * amplitude
    return after


def check_reflecting_mixer(
    start: Start,
    design: Design,
    angles: Sequence[float],
    gates: Sequence[Gate],
    encoded: Encoded,
    values: Values,
    *,
    driver: bool = False,
) -> str:
    """Compare the gates with the design's moves and then its reflections, each at its angle."""
    _reflections_by_variable(design, encoded)
    moves = list(zip(design.mixer, angles, strict=False))
    owners: dict[int, list[tuple[Reflection, float]]] = defaultdict(list)
    for reflection, angle in zip(design.reflections, angles[len(moves) :], strict=True):
        owners[reflection.variables[0]].append((reflection, -angle if driver else angle))

    def check(part: Encoded, own: list[Gate]) -> str:
        inside = [(move, angle) for move, angle in moves if move.variables[0] in part.registers]
        reflections = [entry for variable in part.registers for entry in owners[variable]]
        if not reflections:
            listed = [move for move, _ in inside], [angle for _, angle in inside]
            return check_mixer(*listed, own, part, values, driver=driver)
        if driver and inside:
            raise Unchecked("a constraint's driver shares an ancilla with a reflection")
        # Undoing a start scatters a state over many more strings than it has assignments.
        spread = min(2**part.qubits, 8 * part.count)
        most = min(_WORK // (spread * (len(own) + 1)), MOST_AMPLITUDES // spread, _MOST_STATES)
        if most < min(_FEWEST_STATES, part.count):
            (variables, weight), angle = reflections[0]
            movable = {v for v, register in part.registers.items() if len(register.words) > 1}
            if not movable <= set(variables):
                raise Unchecked("its reflections share an ancilla, and have too many states in all")
            first_state = partial(_first_state, start, design)
            return check_conjugation(part, own, first_state, weight * angle, values)
        rotations = [Rotation.of(move, angle, part) for move, angle in inside]
        rows = part.feasible_states(most)
        due = [turned(part, rotations, row) for row in rows]
        for (variables, weight), angle in reflections:
            about = _first_state(start, design, _within(part, variables))
            places = [part.place[variable] for variable in variables]
            due = [_reflected(state, places, about, weight * angle) for state in due]
        require_close(part, rows, due, own, values, "the reflection about the first state")
        return part.claim("the recorded mixer", len(rows))

    ties: list[Levels] = [r.variables for r in design.reflections]
    ties += [move.variables for move in design.mixer]
    return each_part(encoded, gates, check, lambda part: tuple(part.registers), ties)


def check_reflecting_design(start: Start, design: Design, encoded: Encoded) -> str:
    """Check that each reflection takes whole groups, and that moves do the rest of the mixing.

    A reflection about a feasible state is strict, and joins just the assignments in that state.
    """
    owner = _reflections_by_variable(design, encoded)
    rest = _within(encoded, [variable for variable in encoded.registers if variable not in owner])
    finding = check_design(design.mixer, rest)
    has_gaps = any(spread.variables[0] in owner for spread in design.starts) or any(
        np.abs(line).min() < TOLERANCE
        for variable, line in start.given.items()
        if variable in owner
    )
    reach = "the states that the start holds" if has_gaps else "all states"
    reflected = f"reflections about the first state, which join {reach} of their variables"
    return f"{reflected}; otherwise {finding}" if design.mixer else reflected
