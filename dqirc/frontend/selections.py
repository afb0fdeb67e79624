"""Lists and sets whose items may or may not be there, depending on variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dqirc.frontend import logic
from dqirc.frontend.context import Context
from dqirc.frontend.indexing import hashable
from dqirc.frontend.values import (
    SEQUENCES,
    Item,
    Selection,
    SetValue,
    SourceValue,
    items_of,
    length,
    varies,
)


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
