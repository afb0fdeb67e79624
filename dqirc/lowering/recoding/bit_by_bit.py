"""Converting between two narrow codes by making the new bits one at a time.

Each wire holds a column: its bit for every level. A new bit that is an XOR of columns takes CX
gates alone. Any other is written over a wire that is not needed to tell the levels apart, or over a
fresh one. Since the other wires then fix what that wire holds, a Y rotation by pi, -pi or 0 sets it
with no phase. At the end the wires that are left over are cleared in the same way.

For example, each bit of a Gray code is the XOR of two binary ones, and takes one CX.
"""

from __future__ import annotations

from itertools import chain
from math import pi

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.controlled import rotation_by_cases
from dqirc.lowering.recoding.conversion import Conversion
from dqirc.support.bits import Span, mask_of, ones
from dqirc.synthesis.circuit.gates import Gate, cx


def in_place(old: Code, new: Code) -> Conversion:
    """Write each new bit over an old one where that is possible, which saves wires."""
    wires, outputs = _Wires(old), list[int]()
    for column in _columns(new):
        unused = [wire for wire in range(wires.count) if wire not in outputs]
        summands = (wire for wire in wires.summands(column) or () if wire in unused)
        outputs.append(next(chain(summands, filter(wires.is_redundant, unused)), wires.count))
        wires.write(outputs[-1], column)
    for wire in range(wires.count):
        if wire not in outputs:
            wires.write(wire, 0)
    return Conversion(wires.gates, tuple(range(old.width)), tuple(outputs))


def out_of_place(old: Code, new: Code) -> Conversion:
    """Write the new word beside the old, and then clear that. No rotation reads both words."""
    wires, inputs = _Wires(old), tuple(range(old.width))
    outputs = tuple(range(old.width, old.width + new.width))
    for wire, column in zip(outputs, _columns(new), strict=True):
        wires.write(wire, column, mask_of(inputs))
    for wire in inputs:
        wires.write(wire, 0, mask_of(outputs))
    return Conversion(wires.gates, inputs, outputs)


def are_affine(first: Code, second: Code) -> bool:
    """Say whether CX and X gates alone can take one code to the other."""
    spans = (
        Span([(1 << len(first)) - 1, *chain(*map(_columns, codes))])
        for codes in ([first], [second], [first, second])
    )
    return len(set(map(len, spans))) == 1


def _columns(code: Code) -> list[int]:
    """Return for each bit the levels whose words have it, as a mask."""
    return [int("".join(bits), 2) for bits in zip(*code.codewords[::-1], strict=True)][::-1]


class _Wires:
    """`words` holds what each level has become after the `gates` so far."""

    def __init__(self, code: Code) -> None:
        self.words = list(code.words)
        self.columns = _columns(code)
        self.gates: list[Gate] = []

    @property
    def count(self) -> int:
        return len(self.columns)

    def is_redundant(self, wire: int) -> bool:
        return len({word & ~(1 << wire) for word in self.words}) == len(self.words)

    def summands(self, column: int, without: int | None = None) -> list[int] | None:
        """Return wires whose XOR is the column or its complement, if there are any."""
        offered = (0 if wire == without else own for wire, own in enumerate(self.columns))
        recipe = Span([(1 << len(self.words)) - 1, *offered]).recipe(column)
        return None if recipe is None else ones(recipe >> 1)

    def write(self, wire: int, column: int, read: int = -1) -> None:
        """Put the column on a wire that is redundant, fresh, or among its summands.

        A rotation is controlled only by wires under the mask `read`, which must fix the level.
        """
        if wire == self.count:
            self.columns.append(0)
        change = self.columns[wire] ^ column
        flips = [*map(int, f"{change:0{len(self.words)}b}"[::-1])]
        if (controls := self.summands(change, without=wire)) is not None:
            self.gates += [cx(control, wire) for control in controls]
            if (flips[0] + sum(self.words[0] >> control & 1 for control in controls)) % 2:
                self.gates.append(Gate("x", wire))
        else:
            cases = {
                word & read & ~(1 << wire): flip * (-pi if word >> wire & 1 else pi)
                for word, flip in zip(self.words, flips, strict=True)
            }
            self.gates += rotation_by_cases("y", wire, cases)
        self.columns[wire] = column
        self.words = [word ^ flip << wire for word, flip in zip(self.words, flips, strict=True)]
