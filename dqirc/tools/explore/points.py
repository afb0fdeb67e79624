"""What a worker does: find the options worth trying on a program, and compile it with one."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from threading import Lock
from typing import Generic, NamedTuple, TypeVar, cast

from dqirc.dialects import dqir
from dqirc.dialects.modules import stage_of
from dqirc.dialects.programs import read_program, read_variable
from dqirc.dialects.settings import settings_of
from dqirc.driver import compilation
from dqirc.driver.options import Options
from dqirc.emit.stats import stats_of
from dqirc.frontend import syntax
from dqirc.frontend.source_file import ProgramReader
from dqirc.ir.core import Module
from dqirc.lowering.exchange.enforcement import enforce
from dqirc.lowering.exchange.widening import widen
from dqirc.lowering.options import Exchange
from dqirc.problem.model.program import Program
from dqirc.problem.presolve.reduction import presolve
from dqirc.support.diagnostics import (
    CompileError,
    CompileWarning,
    Diagnostic,
    Source,
    diagnostics_of,
)
from dqirc.support.effort import Objective

Found = TypeVar("Found")

ENCODINGS = ("binary", "gray", "onehot", "domain-wall", "block-unary:3")

# A compile changes the process's stack limit and warning filters, and Dask workers have threads.
_ONE_AT_A_TIME = Lock()


class Variant(NamedTuple):
    """The options that a study varies, by their names in `Options`."""

    encoding: str
    optimize: Objective
    exchange: Exchange
    widen: bool


@dataclass(frozen=True)
class Grid:
    """`exchange` and `widen` are None to try both ways wherever that makes a difference."""

    encodings: tuple[str, ...] = ENCODINGS
    objectives: tuple[Objective, ...] = ("depth", "cx")
    exchange: Exchange | None = None
    widen: bool | None = None
    qudits: bool = True


class Cost(NamedTuple):
    qubits: int
    depth: int
    cx: int
    two_qubit: int

    @property
    def judged(self) -> tuple[int, int, int]:
        """The counts that decide the Pareto front, in which an `rzz` weighs as much as a CX."""
        return self.qubits, self.depth, self.two_qubit


class QuditCost(NamedTuple):
    qudits: int
    largest_dimension: int
    depth: int
    two_qudit: int


@dataclass(frozen=True)
class Outcome(Generic[Found]):
    """What was found, or else the errors. `files` are the data files that were read."""

    found: Found | None = None
    errors: tuple[Diagnostic, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    files: tuple[Path, ...] = ()


def survey(source: Source, folder: Path, options: Options, grid: Grid) -> Outcome[list[Variant]]:
    files: list[Path] = []

    def variants() -> list[Variant]:
        try:
            module, read = compilation.load(source, folder, options)
        except CompileError:
            files.extend(_files_before_error(source, folder, options))
            raise
        files.extend(read)
        if stage_of(module) != "dqir":
            mend = "use the source, or IR saved before `lower-encoding`"
            raise CompileError("this IR is already encoded", mend)
        program = read_program(module, resolve_cost=False)
        if options.presolve and not options.exact:
            program = presolve(program)
        return _variants(program, _still_open(grid, module))

    return replace(_attempt(variants), files=tuple(files))


def measure(source: Source, folder: Path, options: Options) -> Outcome[Cost]:
    def cost() -> Cost:
        with compilation.compiling():
            module, _ = compilation.compile_module(
                source, folder, options, compilation.CIRCUIT, None
            )
        stats = stats_of(module)
        if "depth" not in stats:
            mend = "end --pass-pipeline with `schedule-pauli-frame`"
            raise CompileError("the pipeline stops before there are gates to count", mend)
        return Cost(stats["qubits"], stats["depth"], stats["cx"], stats["two_qubit"])

    return _attempt(cost)


def measure_qudits(source: Source, folder: Path, options: Options) -> Outcome[QuditCost]:
    def cost() -> QuditCost:
        request = compilation.Request(qudits=True)
        stats = stats_of(compilation.compile_module(source, folder, options, request, None)[0])
        largest = max(stats["dimensions"], default=1)
        return QuditCost(stats["qudits"], largest, stats["depth"], stats["two_qudit"])

    # The compiles for qubits give the same warnings.
    return replace(_attempt(cost), warnings=())


def _attempt(work: Callable[[], Found]) -> Outcome[Found]:
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CompileWarning)
        outcome: Outcome[Found]
        try:
            with compilation.compiling():
                outcome = Outcome(work())
        except CompileError as error:
            outcome = Outcome(errors=tuple(error.diagnostics))
        except MemoryError:
            outcome = Outcome(errors=(Diagnostic("out of memory", "use fewer --jobs"),))
        except Exception as error:
            message = f"internal error, {type(error).__name__}: {error}"
            outcome = Outcome(errors=(Diagnostic(message, "please report it"),))
    return replace(outcome, warnings=tuple(diagnostics_of(caught)))


def _files_before_error(source: Source, folder: Path, options: Options) -> list[Path]:
    """A point that fails has inputs too, which no output may replace."""
    reader = ProgramReader(source, folder, options.constants)
    with suppress(CompileError):
        reader.read(syntax.parse(source))
    return reader.context.files


def _still_open(grid: Grid, module: Module) -> Grid:
    """Printed IR keeps the penalties and the widened domains that it was made with."""
    made_with = settings_of(module)
    if grid.exchange is None and made_with.get("exchange") in ("depth", "penalty"):
        grid = replace(grid, exchange=cast(Exchange, made_with["exchange"]))
    if grid.widen is None and any(read_variable(op).widened for op in module.find(dqir.VAR)):
        grid = replace(grid, widen=True)
    return grid


def _variants(program: Program, grid: Grid) -> list[Variant]:
    first = grid.exchange or "strict"
    enforced = {first: _enforced(program, first)}
    constraints = enforced[first].problem.constraints
    if grid.exchange is None and any(c.method == "mixer" for c in constraints):
        enforced["penalty"] = _enforced(program, "penalty")
    return [
        Variant(encoding, objective, exchange, wide)
        for encoding, exchange in product(grid.encodings, enforced)
        for wide in _widenings(enforced[exchange], encoding, grid)
        for objective in grid.objectives
    ]


def _enforced(program: Program, exchange: Exchange) -> Program:
    """Errors are left to the compiles, since they need not all fail."""
    try:
        return enforce(program, only_penalties=exchange == "penalty")
    except CompileError:
        return program


def _widenings(program: Program, encoding: str, grid: Grid) -> list[bool]:
    if grid.widen is not None:
        return [grid.widen]
    # Which domains widen does not depend on the objective, and extending that is the slow part.
    bare = replace(program, problem=replace(program.problem, objective=None, penalties=()))
    with suppress(CompileError):
        if widen(bare, range(len(bare.problem.variables)), encoding, 0) is bare:
            return [False]
    return [False, True]
