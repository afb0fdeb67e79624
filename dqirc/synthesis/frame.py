"""The parities that a few wires hold, and short CX sequences that change them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import permutations

from dqirc.support.bits import Span, ones
from dqirc.synthesis.network import Network

# Up to this many wires, gates are chosen one at a time by their effect. Beyond it, quicker rules
# that weigh no alternatives take over.
_GREEDY_WIDTH = 12


class Frame:
    """The parity on each wire, starting from the identity, and the CX gates that led there."""

    def __init__(self, width: int) -> None:
        self.parities = [1 << wire for wire in range(width)]
        self.history: Network = []
        # A wire is needed for a parity if that has an odd overlap with the wire's dual.
        self._duals = list(self.parities)

    def apply(self, control: int, target: int) -> None:
        self.parities[target] ^= self.parities[control]
        self._duals[control] ^= self._duals[target]
        self.history.append((control, target))

    def recipe(self, parity: int) -> int:
        """Return the bit set of wires whose parities add up to this one."""
        if not self.history:
            return parity
        return sum(((d & parity).bit_count() & 1) << wire for wire, d in enumerate(self._duals))

    def expose(self, wanted: Iterable[int]) -> Network:
        """Bring independent parities onto wires with few CX gates, and return those gates.

        The parity with the shortest recipe goes first. Each CX joins two wires of that recipe and
        so shortens it by one, until one wire is left. That wire is then locked against being a
        target, so no finished parity is lost. For example, a^b and a^b^c take one CX each, since
        the second reuses the first.
        """
        start, locked = len(self.history), 0
        left = {parity: self.recipe(parity) for parity in wanted}
        for parity in [parity for parity, recipe in left.items() if recipe.bit_count() == 1]:
            locked |= left.pop(parity)
        while left:
            parity = min(left, key=lambda p: (left[p].bit_count(), -p))
            recipe = left.pop(parity)
            while recipe.bit_count() > 1:
                choose = _layer if recipe.bit_count() > _GREEDY_WIDTH else self._best_step
                for control, target in choose(recipe, locked, list(left.values())):
                    self.apply(control, target)
                    recipe ^= 1 << control
                    left = {p: r ^ 1 << control if r >> target & 1 else r for p, r in left.items()}
            locked |= recipe
        return self.history[start:]

    def _best_step(self, recipe: int, locked: int, others: Sequence[int]) -> Network:
        """Pick the CX in `recipe` that most shortens the `others`, among long idle wires."""
        recent = {wire: age for age, gate in enumerate(self.history[-64:]) for wire in gate}
        wires = sorted(ones(recipe), key=lambda wire: recent.get(wire, -1))
        targets = [wire for wire in wires if not locked >> wire & 1][:4]

        def harm(step: tuple[int, int]) -> int:
            control, target = step
            return sum(1 - 2 * (r >> control & 1) for r in others if r >> target & 1)

        return [min(((c, t) for t in targets for c in wires[:4] if c != t), key=harm)]

    def back_to_identity(self) -> Network:
        """Return the shorter way to the identity: retracing every gate, or starting afresh."""
        return min(self.history[::-1], to_identity(self.parities), key=len)


def _layer(recipe: int, locked: int, others: Sequence[int]) -> Network:
    """Halve a long recipe at once, pairing wires that the other recipes treat alike."""
    free = sorted(ones(recipe & ~locked), key=lambda wire: [r >> wire & 1 for r in others])
    if recipe & locked:
        return list(zip(ones(recipe & locked), free, strict=False))
    return list(zip(free[::2], free[1::2], strict=False))


def independent(parities: Iterable[int]) -> list[int]:
    """Return each parity that those before it do not span."""
    span = Span()
    return [parity for parity in parities if span.add(parity)]


def to_identity(parities: Sequence[int]) -> Network:
    """Return a short sequence of CX gates from this frame to the identity.

    On a few wires it first takes the CX that removes the most bits in which the frame differs from
    the identity, for as long as one removes any. That count falls each time, so this ends.
    Gauss-Jordan elimination does the rest. For example, the frame (a, a^b) takes the one gate CX(0,
    1).
    """
    rows, gates = list(parities), []
    wires = range(len(rows))

    def apply(control: int, target: int) -> None:
        rows[target] ^= rows[control]
        gates.append((control, target))

    def gain(step: tuple[int, int]) -> int:
        difference = rows[step[1]] ^ 1 << step[1]
        return difference.bit_count() - (difference ^ rows[step[0]]).bit_count()

    while 1 < len(rows) <= _GREEDY_WIDTH:
        steps = [(control, target) for control, target in permutations(wires, 2)]
        if gain(step := max(steps, key=gain)) <= 0:
            break
        apply(*step)
    for column in wires:
        if not rows[column] >> column & 1:
            apply(next(w for w in wires[column:] if rows[w] >> column & 1), column)
        for wire in wires:
            if wire != column and rows[wire] >> column & 1:
                apply(column, wire)
    return gates
