"""What the compiler chose for the mixer and the first state, as plain data about assignments.

A QASM file carries this as JSON, so that its gates can be checked by a reader that knows nothing of
how they were chosen or built. docs/output.md describes the format.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import Any, Literal, NamedTuple

Levels = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Turn:
    """What one partial mixer does at the angle b.

    The kind x is exp(-i b (|u><v| + |v><u|)) on each of the disjoint `pairs` (u, v) of levels, y is
    the real rotation by b from u to v, and swap is exp(-i b SWAP). With a `bit`, the pairs are the
    levels whose codewords differ in just that bit. The pairs of an `exclusive` turn are levels of
    its first variable, and turn only where no other holds either level. A `guarded` turn acts only
    between assignments that both meet the constraints which mixers enforce.
    """

    kind: Literal["x", "y", "swap"]
    pairs: tuple[tuple[Levels, Levels], ...] = ()
    bit: int | None = None
    exclusive: bool = False
    guarded: bool = False


class Move(NamedTuple):
    """A turn on some variables, which are named by their index in the problem."""

    turn: Turn
    variables: tuple[int, ...]


class SpreadStart(NamedTuple):
    """These variables start at these levels, and then each move turns them by the angle."""

    variables: tuple[int, ...]
    levels: Levels
    angle: float
    moves: tuple[Move, ...]


class Reflection(NamedTuple):
    """At the angle b, exp(-i b weight |s><s|), where s is the first state of these variables."""

    variables: tuple[int, ...]
    weight: int


class Bias(NamedTuple):
    """Each of these variables starts with real amplitudes, and its levels have these chances."""

    variables: tuple[int, ...]
    chances: tuple[float, ...]


class Relocation(NamedTuple):
    """After this `recode` statement, each of its variables is on these qubits.

    If the statement is not in the source, `added` is the encoding that it gives them.
    """

    statement: int
    variables: tuple[int, ...]
    qubits: tuple[tuple[int, ...], ...]
    added: str | None = None


class Variant(NamedTuple):
    """These statements mix in other encodings than the first that mixes, by this design's mixer."""

    statements: tuple[int, ...]
    design: Design


@dataclass(frozen=True)
class Design:
    """`mixer` is in the order of its gates. If `approximate`, product formulas follow it.

    The `reflections` mix other variables than the moves do, and come after them.
    """

    mixer: tuple[Move, ...] = ()
    approximate: bool = False
    starts: tuple[SpreadStart, ...] = ()
    reflections: tuple[Reflection, ...] = ()
    biases: tuple[Bias, ...] = ()
    recodes: tuple[Relocation, ...] = ()
    variants: tuple[Variant, ...] = ()

    def at(self, statement: int) -> Design:
        """Return the design with the mixer of the statement that has this number in the source."""
        for statements, own in self.variants:
            if statement in statements:
                return replace(own, starts=self.starts, biases=self.biases)
        return self

    @property
    def reflects_biases(self) -> bool:
        """Say whether each biased variable has a mixer that matches its start."""
        reflected = {v for reflection in self.reflections for v in reflection.variables}
        return all(reflected.issuperset(bias.variables) for bias in self.biases)


def design_data(design: Design) -> dict[str, Any]:
    """Return the design as JSON data, in which each turn stands once however often it is used."""
    numbers: dict[Turn, int] = {}

    def blocks(moves: Sequence[Move]) -> list[Any]:
        runs = [
            ([numbers.setdefault(move.turn, len(numbers)) for move in run], variables)
            for variables, run in groupby(moves, key=lambda move: move.variables)
        ]
        return [
            {"turns": turns, "on": [variables for _, variables in alike]}
            for turns, alike in groupby(runs, key=lambda run: run[0])
        ]

    data = {
        "mixer": blocks(design.mixer),
        "approximate": design.approximate,
        "starts": [start._asdict() | {"moves": blocks(start.moves)} for start in design.starts],
        "reflections": [
            {"weight": weight, "on": [reflection.variables for reflection in alike]}
            for weight, alike in groupby(design.reflections, key=lambda r: r.weight)
        ],
        "biases": [bias._asdict() for bias in design.biases],
        "recodes": [
            {k: v for k, v in r._asdict().items() if v is not None} for r in design.recodes
        ],
        "variants": [{"statements": v.statements} | design_data(v.design) for v in design.variants],
    }
    data["turns"] = [
        {key: value for key, value in vars(turn).items() if value or type(value) is int}
        for turn in numbers
    ]
    return {key: value for key, value in data.items() if value}


def design_from(data: Any, sizes: Sequence[int]) -> Design | None:
    """Read JSON data for variables with these numbers of levels. Return None if it is damaged."""
    try:
        turns = dict(enumerate(map(_turn, data.get("turns", []))))

        def moves(blocks: Any) -> tuple[Move, ...]:
            return tuple(
                Move(turns[number], tuple(variables))
                for block in blocks
                for variables in block["on"]
                for number in block["turns"]
            )

        def shape(variables: Sequence[int]) -> Levels:
            distinct = 0 < len(set(variables)) == len(variables)
            if not (distinct and _within(variables, [len(sizes)] * len(variables))):
                raise ValueError
            return tuple(sizes[variable] for variable in variables)

        starts = tuple(
            SpreadStart((*s["variables"],), (*s["levels"],), float(s["angle"]), moves(s["moves"]))
            for s in data.get("starts", [])
        )
        design = Design(moves(data.get("mixer", [])), bool(data.get("approximate")), starts)
        every = [*design.mixer, *(move for start in starts for move in start.moves)]
        uses = {(turn, shape(variables)) for turn, variables in every}
        sound = all(_fits(*use) for use in uses) and all(
            _within(start.levels, shape(start.variables))
            and abs(start.angle) < 1e6
            and {v for move in start.moves for v in move.variables} <= set(start.variables)
            for start in starts
        )
        design = replace(design, reflections=_reflections(data), biases=_biases(data))
        design = replace(design, recodes=_recodes(data, shape), variants=_variants(data, sizes))
        sound = sound and _are_sound(design, shape)
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return None
    return design if sound else None


def _recodes(data: Any, shape: Callable[[Sequence[int]], Levels]) -> tuple[Relocation, ...]:
    recodes = tuple(
        Relocation(
            entry["statement"],
            (*entry["variables"],),
            (*map(tuple, entry["qubits"]),),
            entry.get("added"),
        )
        for entry in data.get("recodes", [])
    )
    for statement, variables, qubits, added in recodes:
        if not isinstance(added, str | None):
            raise ValueError
        if len(shape(variables)) != len(qubits) or not _are_counts(chain([statement], *qubits)):
            raise ValueError
    return recodes


def _variants(data: Any, sizes: Sequence[int]) -> tuple[Variant, ...]:
    variants = []
    for entry in data.get("variants", []):
        design = design_from(entry | {"variants": []}, sizes)
        if design is None or not _are_counts(entry["statements"]):
            raise ValueError
        variants.append(Variant((*entry["statements"],), design))
    return tuple(variants)


def _are_counts(numbers: Iterable[Any]) -> bool:
    return all(type(number) is int and number >= 0 for number in numbers)


def _reflections(data: Any) -> tuple[Reflection, ...]:
    blocks = data.get("reflections", [])
    return tuple(Reflection((*on,), block["weight"]) for block in blocks for on in block["on"])


def _biases(data: Any) -> tuple[Bias, ...]:
    entries = data.get("biases", [])
    return tuple(Bias((*b["variables"],), (*map(float, b["chances"]),)) for b in entries)


def are_chances(chances: Sequence[float]) -> bool:
    """Say whether these are chances, in any positive proportion."""
    return all(0 <= chance <= 1 for chance in chances) and sum(chances) > 1e-9


def _are_sound(design: Design, shape: Callable[[Sequence[int]], Levels]) -> bool:
    """Check the reflections and the biases. `shape` raises ValueError for bad variables."""
    reflected = [v for reflection in design.reflections for v in reflection.variables]
    return (
        all(shape(variables) and weight in (1, 2) for variables, weight in design.reflections)
        and len(set(reflected)) == len(reflected)
        and set(reflected).isdisjoint(v for move in design.mixer for v in move.variables)
        and all(set(shape(v)) == {len(own)} and are_chances(own) for v, own in design.biases)
    )


def _turn(data: Any) -> Turn:
    pairs = tuple((tuple(u), tuple(v)) for u, v in data.get("pairs", []))
    return Turn(**data | {"pairs": pairs})


def _within(levels: Sequence[int], sizes: Sequence[int]) -> bool:
    return all(type(k) is int and 0 <= k < size for k, size in zip(levels, sizes, strict=True))


def _fits(turn: Turn, sizes: Levels) -> bool:
    if turn.kind not in ("x", "y"):
        return turn.kind == "swap" and sizes == (sizes[0], sizes[0])
    if turn.bit is not None:
        return _within([turn.bit], [(size - 1).bit_length() for size in sizes])
    ends = [end for pair in turn.pairs for end in pair]
    own = sizes[:1] if turn.exclusive else sizes
    return len(set(ends)) == len(ends) and all(_within(end, own) for end in ends)
