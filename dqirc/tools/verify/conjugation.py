"""Checking a reflection about too many states to follow, from the shape of its gates.

The gates should be U undone, a middle that ends on an ancilla, and U. If U makes the first state
from one bit string, and the middle turns that string and no other, then the whole is the
reflection. U falls into small pieces, and the middle takes bit strings to bit strings.
"""

from __future__ import annotations

from cmath import exp
from collections.abc import Callable, Sequence

import numpy as np

from dqirc.support.bits import scatter
from dqirc.synthesis.circuit.angle import UNIT
from dqirc.synthesis.circuit.gates import Gate, inverse
from dqirc.tools.verify.checks import distances
from dqirc.tools.verify.following import MOST_AMPLITUDES, TOLERANCE, Values, follow
from dqirc.tools.verify.meaning import State
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.registers import Encoded

_SAMPLED_STATES = 16
_STRINGS_PER_PIECE = 64
_RANDOM_STRINGS = 256
_TOO_LARGE = "it reflects about a superposition of too many states"


def check_conjugation(
    part: Encoded,
    gates: Sequence[Gate],
    first_state: Callable[[Encoded], State],
    angle: float,
    values: Values,
) -> str:
    """Compare the gates with one reflection of all the part's variables, by this angle."""
    gates = [g._replace(factor=g.factor * g.angle.value(values), angle=UNIT) for g in gates]
    flags = set(range(part.qubits)).difference(*(register.qubits for register in part.listed))
    on_flag = [place for place, gate in enumerate(gates) if gate.target in flags]
    if not on_flag:
        raise Unchecked(_TOO_LARGE)
    undoing, making = gates[: on_flag[0]], gates[on_flag[-1] + 1 :]
    if inverse(undoing) != list(making):
        raise Unchecked(_TOO_LARGE)
    turned, changes = 0, []
    for piece, own in part.parts(making):
        if not piece.registers:
            if own:
                raise Unchecked(_TOO_LARGE)
            continue
        qubits = [q for variable in piece.registers for q in part.registers[variable].qubits]
        if len(qubits) < piece.qubits or piece.count > MOST_AMPLITUDES // (4 * _SAMPLED_STATES):
            raise Unchecked(_TOO_LARGE)
        source, others = _strings(piece, own, first_state(piece), values)
        turned |= scatter(source, sorted(qubits))
        changes.append([scatter(other ^ source, sorted(qubits)) for other in others])
    random, changes = np.random.default_rng(0), [own for own in changes if own]
    strings = {turned ^ change for own in changes for change in own}
    for share in np.geomspace(1 / len(changes), 1, _RANDOM_STRINGS) if changes else ():
        chosen = (own for own in changes if random.random() < share)
        strings.add(turned ^ sum(own[random.integers(len(own))] for own in chosen))
    starts = sorted(strings | {turned})
    found = follow(gates[on_flag[0] : on_flag[-1] + 1], starts, part.qubits, values)
    due = [{word: exp(-1j * angle * (word == turned))} for word in starts]
    if not (gap := max(distances(found, due))) <= TOLERANCE:
        raise Wrong(f"between undoing the start and making it, it is {gap:.2g} away from its phase")
    return f"the start undone, a phase on one of {len(starts)} sampled strings, and the start"


def _strings(
    piece: Encoded, making: list[Gate], state: State, values: Values
) -> tuple[int, list[int]]:
    """Return the string that the gates make the state from, and some of other states."""
    rows = piece.feasible_states(_SAMPLED_STATES)
    images = follow(inverse(making), [piece.word(row) for row in rows], piece.qubits, values)
    words = {word for image in images for word, amplitude in image.items() if abs(amplitude) > 1e-9}
    due = [{piece.word(row): amplitude for row, amplitude in state.items()}]
    for source in (0, piece.word((0,) * len(piece.registers))):
        if distances(follow(making, [source], piece.qubits, values), due)[0] <= TOLERANCE:
            return source, sorted(words - {source}, key=int.bit_count)[:_STRINGS_PER_PIECE]
    raise Unchecked(_TOO_LARGE)
