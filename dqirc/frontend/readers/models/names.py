"""A model's names as .dqir names. Nothing else of a model's text reaches the code."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

_NAME = re.compile(r"(?!(?:if|else|for|in|not|and|or|xor|implies)\Z)[^\W\d]\w*")


def legal_names(names: Sequence[str], reserved: Iterable[str] = ()) -> list[str]:
    """Distinct names, none of them `reserved`. One that is legal already is kept if it can be."""
    taken = set(reserved)
    kept: dict[int, str] = {}
    for index, name in enumerate(names):
        if _NAME.fullmatch(name) and name not in taken:
            kept[index] = name
            taken.add(name)
    suffixes: Counter[str] = Counter()
    for index, name in enumerate(names):
        if index not in kept:
            stem = "_".join(re.findall(r"\w+", name))
            candidate = stem = stem if _NAME.fullmatch(stem) else f"_{stem}"
            while candidate in taken:
                suffixes[stem] += 1
                candidate = f"{stem}_{suffixes[stem] + 1}"
            kept[index] = candidate
            taken.add(candidate)
    return [kept[index] for index in range(len(names))]
