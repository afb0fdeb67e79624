"""What a pass is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from dqirc.ir.core import Module


class Pass(ABC):
    """A frozen dataclass whose typed fields are its options in a pipeline.

    A field may be a bool, int, float, str, Literal or an optional one of these, and needs a
    default. A pass may assume valid IR in its `dialect`, and must leave valid IR.
    """

    name: ClassVar[str]
    dialect: ClassVar[str] = "dqir"
    # The names of the passes that must have run before this one, in order. The manager adds those
    # that a pipeline leaves out, and hands them this pass's options of the same names.
    requires: ClassVar[tuple[str, ...]] = ()

    def implies(self) -> tuple[str, ...]:
        """Return the names of the passes that this one's options ask for, to run right after it."""
        return ()

    @abstractmethod
    def run(self, module: Module) -> None:
        """Rewrite the module in place."""
