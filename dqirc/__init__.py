"""A compiler from discrete optimisation problems to OpenQASM 3.

The names in `__all__` are the public interface; the modules beneath are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dqirc.api.analyze import AnalyzeResult, analyze
    from dqirc.api.compiled import Compiled, compile
    from dqirc.api.decode import DecodeResult, decode
    from dqirc.api.explore import ExploreResult, explore
    from dqirc.api.import_model import import_model
    from dqirc.api.mixer import MixerResult, mixer
    from dqirc.api.run import RunResult, run
    from dqirc.api.split import SplitResult
    from dqirc.api.verify import VerifyResult, verify
    from dqirc.dialects.external import define_op
    from dqirc.ir.core import Module
    from dqirc.ir.passes.base import Pass
    from dqirc.ir.patterns import Pattern, apply_patterns
    from dqirc.ir.rewriter import Rewriter
    from dqirc.support.diagnostics import CompileError, CompileWarning
    from dqirc.tools.run.decoding import Sample

__version__ = "0.2.0"
__all__ = [
    "AnalyzeResult",
    "CompileError",
    "CompileWarning",
    "Compiled",
    "DecodeResult",
    "ExploreResult",
    "MixerResult",
    "Module",
    "Pass",
    "Pattern",
    "Rewriter",
    "RunResult",
    "Sample",
    "SplitResult",
    "VerifyResult",
    "analyze",
    "apply_patterns",
    "compile",
    "decode",
    "define_op",
    "explore",
    "import_model",
    "mixer",
    "run",
    "verify",
]

_HOMES = {
    "AnalyzeResult": "api.analyze",
    "CompileError": "support.diagnostics",
    "CompileWarning": "support.diagnostics",
    "Compiled": "api.compiled",
    "DecodeResult": "api.decode",
    "ExploreResult": "api.explore",
    "MixerResult": "api.mixer",
    "Module": "ir.core",
    "Pass": "ir.passes.base",
    "Pattern": "ir.patterns",
    "Rewriter": "ir.rewriter",
    "RunResult": "api.run",
    "Sample": "tools.run.decoding",
    "SplitResult": "api.split",
    "VerifyResult": "api.verify",
    "analyze": "api.analyze",
    "apply_patterns": "ir.patterns",
    "compile": "api.compiled",
    "decode": "api.decode",
    "define_op": "dialects.external",
    "explore": "api.explore",
    "import_model": "api.import_model",
    "mixer": "api.mixer",
    "run": "api.run",
    "verify": "api.verify",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can set numpy's threads before it loads."""
    if name not in _HOMES:
        raise AttributeError(f"module 'dqirc' has no attribute '{name}'")
    return getattr(import_module(f"dqirc.{_HOMES[name]}"), name)


def load_ipython_extension(shell: Any) -> None:
    """Add the `%%dqir` cell magic. IPython calls this for `%load_ext dqirc`."""
    import_module("dqirc.cli.magic").register(shell)


def __dir__() -> list[str]:
    """List the names that are not imported yet too, so that notebooks can complete them."""
    return sorted({*globals(), *__all__})
