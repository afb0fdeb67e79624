"""Z strings that penalise invalid codewords."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

from dqirc.encodings.code import Code
from dqirc.support import limits
from dqirc.support.bits import parity, submasks


@lru_cache(maxsize=64)
def validity_strings(code: Code) -> dict[int, float]:
    """Return each Z mask's coefficient in a sum that is 0 on codewords, else at least 1."""
    projectors = [] if code.complete else code.validity_penalty()
    work = sum(1 << mask.bit_count() for _, mask, _ in projectors)
    limits.STRINGS.check(work / 4, f"the validity penalty of `{code.name}`")
    strings: dict[int, float] = defaultdict(float)
    for weight, mask, word in projectors:
        for subset in submasks(mask):
            strings[subset] += weight * (-1) ** parity(subset & word) / 2 ** mask.bit_count()
    return {mask: coefficient for mask, coefficient in strings.items() if coefficient}
