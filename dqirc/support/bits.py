"""Python integers as sets of bits."""

from collections.abc import Iterable, Iterator, Sequence


def ones(mask: int) -> list[int]:
    """Return the positions of the set bits, lowest first."""
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return found


def mask_of(positions: Iterable[int]) -> int:
    return sum(1 << position for position in set(positions))


def parity(mask: int) -> int:
    return mask.bit_count() & 1


def submasks(mask: int) -> Iterator[int]:
    """Yield every subset of `mask`, in rising order."""
    subset = 0
    while True:
        yield subset
        if subset == mask:
            return
        subset = (subset - mask) & mask


def gather(word: int, positions: Sequence[int]) -> int:
    """Return the bits of `word` at `positions`, packed from bit 0."""
    return sum((word >> position & 1) << i for i, position in enumerate(positions))


def scatter(word: int, positions: Sequence[int]) -> int:
    """Spread the low bits of `word` to `positions`, which undoes `gather`."""
    return sum(1 << positions[i] for i in ones(word))


def gray(number: int) -> int:
    return number ^ (number >> 1)


def gray_rank(word: int) -> int:
    """Return the place of `word` in the Gray code, which undoes `gray`."""
    shift = 1
    while word >> shift:
        word ^= word >> shift
        shift *= 2
    return word


def separating_bits(differences: Iterable[int]) -> int:
    """Return a small mask that shares a bit with each of the non-zero `differences`.

    This is a greedy hitting set. From the lightest difference that is not yet met, it takes the bit
    that meets the most, until none is left. For example, 0b011 and 0b110 give 0b010.
    """
    left = set(differences)
    chosen = 0
    for difference in left:
        if difference.bit_count() == 1:
            chosen |= difference
    left = {difference for difference in left if not difference & chosen}
    while left:
        lightest = min(left, key=lambda difference: (difference.bit_count(), difference))
        best = max(ones(lightest), key=lambda bit: sum(other >> bit & 1 for other in left))
        chosen |= 1 << best
        left = {difference for difference in left if not difference >> best & 1}
    return chosen


class Span:
    """The span of bit vectors over GF(2), which remembers how each member is made."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._rows: dict[int, tuple[int, int]] = {}
        self._offered = 0
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._rows)

    def _reduce(self, vector: int) -> tuple[int, int]:
        recipe = 0
        while row := self._rows.get(vector.bit_length()):
            vector ^= row[0]
            recipe ^= row[1]
        return vector, recipe

    def add(self, vector: int) -> bool:
        """Offer a vector; true if it made the span grow."""
        rest, recipe = self._reduce(vector)
        if rest:
            self._rows[rest.bit_length()] = rest, recipe | 1 << self._offered
        self._offered += 1
        return bool(rest)

    def recipe(self, vector: int) -> int | None:
        """Return which of the offered vectors add up to `vector`, or None if none do."""
        rest, recipe = self._reduce(vector)
        return None if rest else recipe
