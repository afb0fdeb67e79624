"""Small local rewrites, and running them until none applies."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dqirc.ir.core import Module, Operation
from dqirc.ir.rewriter import Rewriter
from dqirc.support.diagnostics import CompileError

# A rewrite leads to a few visits, so these allow each operation a dozen rewrites or so, and let a
# small module grow by some ten thousand operations.
_VISITS_PER_OPERATION = 50
_SPARE_VISITS = 100_000


class Pattern(ABC):
    """One local rewrite, which `apply_patterns` offers every operation."""

    @abstractmethod
    def rewrite(self, op: Operation, rewriter: Rewriter) -> object:
        """Edit through the rewriter if `op` matches, else do nothing. The result is ignored."""


def apply_patterns(module: Module, patterns: Iterable[Pattern]) -> bool:
    """Run the patterns until nothing changes, and say whether anything did.

    A sweep visits the operations in order, and offers each to the patterns until one makes an
    edit. The operations around that edit are visited next, so a cascade such as A B B' A' goes in
    one sweep. The last sweep changes nothing. Visits are counted, so patterns that undo each other
    end in a CompileError.
    """
    rewriter, patterns = Rewriter(module), _checked(patterns)
    visits_left = _SPARE_VISITS + _VISITS_PER_OPERATION * sum(1 for _ in module.walk())
    last: Pattern | None = None
    settled = False
    while not settled:
        settled = True
        # This is a stack that holds no operation twice.
        waiting = dict.fromkeys(reversed(list(module.walk())))
        while waiting:
            op, _ = waiting.popitem()
            if op.erased:
                continue
            if (visits_left := visits_left - 1) < 0:
                raise CompileError(
                    f"the patterns never settle: `{type(last).__name__}` keeps rewriting",
                    "a pattern must not match what it makes, nor undo another",
                    op.location,
                )
            if pattern := _first_to_edit(op, patterns, rewriter):
                last, settled = pattern, False
                waiting.update(dict.fromkeys(reversed([*rewriter.touched, op])))
                rewriter.touched.clear()
    return last is not None


def _checked(patterns: Iterable[Pattern]) -> list[Pattern]:
    listed = list(patterns) if isinstance(patterns, Iterable) else None
    if listed is None or not all(isinstance(pattern, Pattern) for pattern in listed):
        raise CompileError(
            "`apply_patterns` takes a list of instances of Pattern",
            "write `apply_patterns(module, [MyPattern()])`",
        )
    return listed


def _first_to_edit(op: Operation, patterns: list[Pattern], rewriter: Rewriter) -> Pattern | None:
    operands, attributes = op.operands, dict(op.attributes)
    for pattern in patterns:
        pattern.rewrite(op, rewriter)
        if rewriter.touched:
            return pattern
        # A pattern may also assign to the operation that it is given.
        if op.operands != operands or not _same_attributes(op.attributes, attributes):
            rewriter.touched += [user for result in op.results for user in result.users]
            return pattern
    return None


def _same_attributes(new: Mapping[str, Any], old: Mapping[str, Any]) -> bool:
    return new.keys() == old.keys() and all(_same(new[key], old[key]) for key in old)


def _same(new: Any, old: Any) -> bool:
    if new is old:
        return True
    if isinstance(new, tuple) and isinstance(old, tuple):
        return len(new) == len(old) and all(map(_same, new, old))
    return bool(np.array_equal(new, old))
