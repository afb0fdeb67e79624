"""Lists and sets whose items may or may not be there, depending on variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from dqirc.frontend import logic
from dqirc.frontend.context import Context
from dqirc.frontend.indexing import hashable
from dqirc.frontend.values import (
    SEQUENCES,
    Choice,
    Item,
    Selection,
    SetValue,
    SourceValue,
    items_of,
    length,
    varies,
)
from dqirc.problem.algebra.expression import Tabulated


def set_of(entries: Sequence[SourceValue] | Selection) -> SetValue | Selection:
    if varies(entries):
        return Selection(items_of(entries), is_set=True)
    assert not isinstance(entries, Selection)
    return SetValue(dict.fromkeys(map(hashable, entries)))


def members(context: Context, selection: Selection) -> list[Item]:
    """Return the items that count. In a set, that is the first of any that are equal."""
    if not selection.is_set:
        return selection.items
    context.spend(len(selection.items) ** 2)
    found = []
    for place, item in enumerate(selection.items):
        repeats = (together_and_equal(context, other, item) for other in selection.items[:place])
        first = logic.all_of([item.condition, *map(logic.negation, repeats)])
        found += [Item(item.value, first)] * (first is not False)
    return found


def counted_conditions(context: Context, selection: Selection) -> list[logic.Truth]:
    """Return conditions of which as many hold as the selection has members.

    A set is counted by its possible values if those are no more than its items. That compares each
    item with each value, where `members` compares it with each earlier item.
    """
    values = _possible_values(selection) if selection.is_set else None
    if values is None or len(values) > len(selection.items):
        return [item.condition for item in members(context, selection)]
    return [logic.contains(context, selection, value) for value in values]


def _possible_values(selection: Selection) -> list[SourceValue] | None:
    """List what the items can be, if each is a text, a whole number, or a table of such."""
    found: dict[SourceValue, None] = {}
    options: Sequence[SourceValue]
    for value, _ in selection.items:
        if isinstance(value, Tabulated) and value.integral:
            options = [int(option) for option in np.unique(value.table.array).tolist()]
        else:
            options = value.options.entries if isinstance(value, Choice) else [value]
        if not all(isinstance(option, int | str) for option in options):
            return None
        found |= dict.fromkeys(options)
    # A variable that is compared with a value that it lacks draws a warning, unless that is a text.
    has_choices = any(isinstance(item.value, Choice) for item in selection.items)
    return None if has_choices and not all(isinstance(v, str) for v in found) else list(found)


def together_and_equal(context: Context, a: Item, b: Item) -> logic.Truth:
    equal = logic.equal(context, a.value, b.value)
    if a.condition is True and b.condition is True:
        return equal
    return logic.all_of([a.condition, b.condition, equal])


def flattened(
    context: Context, value: SourceValue, condition: logic.Truth = True
) -> Iterator[Item]:
    """Yield the innermost items, with the repeats of a set kept."""
    if isinstance(value, Selection):
        for item in value.items:
            yield from flattened(context, item.value, logic.all_of([condition, item.condition]))
    elif isinstance(value, SEQUENCES):
        context.spend(length(value))
        for entry in value:
            yield from flattened(context, entry, condition)
    else:
        yield Item(value, condition)
