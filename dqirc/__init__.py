"""A compiler from discrete optimisation problems to OpenQASM 3.

The names in `__all__` are the public interface; the modules beneath are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dqirc.api.compiled import Compiled, compile
    from dqirc.dialects.external import define_op
    from dqirc.ir.core import Module
    from dqirc.ir.passes.base import Pass
    from dqirc.ir.patterns import Pattern, apply_patterns
    from dqirc.ir.rewriter import Rewriter
    from dqirc.support.diagnostics import CompileError, CompileWarning
    from dqirc.tools.run.decoding import Sample

__version__ = "0.2.0"
__all__ = [
    "CompileError",
    "CompileWarning",
    "Compiled",
    "Module",
    "Pass",
    "Pattern",
    "Rewriter",
    "Sample",
    "apply_patterns",
    "compile",
    "define_op",
]

_HOMES = {
    "CompileError": "support.diagnostics",
    "CompileWarning": "support.diagnostics",
    "Compiled": "api.compiled",
    "Module": "ir.core",
    "Pass": "ir.passes.base",
    "Pattern": "ir.patterns",
    "Rewriter": "ir.rewriter",
    "Sample": "tools.run.decoding",
    "apply_patterns": "ir.patterns",
    "compile": "api.compiled",
    "define_op": "dialects.external",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can set numpy's threads before it loads."""
    if name not in _HOMES:
        raise AttributeError(f"module 'dqirc' has no attribute '{name}'")
    return getattr(import_module(f"dqirc.{_HOMES[name]}"), name)
