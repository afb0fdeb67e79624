"""The entries of an LP file's `SOS` and `General Constraints` sections."""

from __future__ import annotations

from collections.abc import Callable

from dqirc.frontend.readers.models.integer_program import (
    GeneralConstraint,
    OrderedSet,
    function_named,
)
from dqirc.frontend.readers.models.lp_tokens import Tokens
from dqirc.support.diagnostics import Location


def read_ordered_set(tokens: Tokens, name: str, read_column: Callable[[], int]) -> OrderedSet:
    """Read `name: S2 :: x:1 y:2 z:3`. `name` is for a set that has none of its own."""
    place = tokens.place()
    if tokens.peek(1).text == ":" and tokens.peek(2).text != ":":
        name = tokens.take().text
        tokens.take()
    if tokens.peek().text.upper() not in ("S1", "S2"):
        raise tokens.unexpected("`S1 ::` or `S2 ::`")
    ordered, weights = OrderedSet(name, place, int(tokens.take().text[1])), []
    if not (tokens.accept(":") and tokens.accept(":")):
        raise tokens.unexpected("`::`")
    while tokens.peek(1).text == ":" and tokens.peek(2).kind in ("number", "sign"):
        ordered.columns.append(read_column())
        tokens.take()
        weights.append(tokens.number())
    ordered.arrange(weights)
    return ordered


def read_general_constraint(
    tokens: Tokens, name: str, place: Location, read_column: Callable[[], int]
) -> GeneralConstraint:
    """Read `z = MAX ( x , y , 3 )`. Brackets and commas stand apart, as names may have them."""
    result = read_column()
    if not tokens.accept("="):
        raise tokens.unexpected("`=`, as in `z = MAX ( x , y )`")
    if "(" in tokens.peek().text:
        raise tokens.unexpected("spaces around brackets and commas, as in `MAX ( x , y )`")
    function = function_named(tokens.expect("name", "a function such as `MAX`").text, place)
    general = GeneralConstraint(name, place, result, function)
    if not tokens.accept("("):
        raise tokens.unexpected("`(` and a space")
    while True:
        if tokens.peek().kind in ("number", "sign"):
            general.constants.append(tokens.number())
        else:
            general.columns.append(read_column())
        if tokens.accept(")"):
            return general
        if not tokens.accept(","):
            raise tokens.unexpected("`,` or `)`, with spaces around it")
