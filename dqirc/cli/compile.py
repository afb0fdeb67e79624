"""`dqirc prog.dqir`: the compiler itself."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from time import perf_counter
from typing import Any, get_args

from dqirc.api.compiled import Compiled, compile_job, request_of, require_pass
from dqirc.api.jobs import Job
from dqirc.cli.arguments import add_compile_flags, options_from, read_job
from dqirc.cli.output import write_outputs
from dqirc.cli.terminal import progress_bars
from dqirc.dialects.modules import print_module, stage_of
from dqirc.driver.compilation import Request, pipeline_for
from dqirc.emit.qasm import QasmDialect
from dqirc.emit.stats import format_stats
from dqirc.ir.core import Module
from dqirc.ir.passes.registry import pass_named, registered
from dqirc.ir.passes.text import format_pipeline, option_defaults, spell
from dqirc.support.diagnostics import UsageError, warn
from dqirc.tools.editor.colour import coloured_ir, wants_colour


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", nargs="?", help="source or printed IR; - is standard input")
    add_compile_flags(parser)
    flag = parser.add_argument_group("what to write").add_argument
    flag("-o", "--output", metavar="FILE", help="default: standard output")
    flag(
        "--emit",
        choices=[*get_args(QasmDialect), "cirq", "ir", "pauli"],
        help="default: qasm3, or on qudits cirq",
    )
    flag("--no-penalties", action="store_true", help="with --emit pauli, the bare objective")
    flag("--operator", metavar="NAME", help="with --emit pauli, this `op` and not the cost")
    flag("--layout", metavar="FILE", help="write the layout as JSON")
    flag("--stats", action="store_true", help="report qubits, depth and choices on standard error")
    flag("--json", action="store_true", help="with --stats, report as JSON")
    flag = parser.add_argument_group("looking inside").add_argument
    flag("--list-passes", action="store_true", help="list the registered passes and stop")
    flag("--print-pipeline", action="store_true", help="print the pipeline and stop")
    flag("--print-ir-after", metavar="PASS", action="append", default=[], help="to standard error")
    flag("--print-ir-after-all", action="store_true", help="the same after every pass")
    flag("--timing", action="store_true", help="report each pass's time on standard error")


def run(arguments: Namespace) -> int:
    if arguments.list_passes or arguments.print_pipeline:
        print(_listing(arguments))
        return 0
    if arguments.program is None:
        raise UsageError("no program is given", "try `dqirc prog.dqir -o out.qasm`, or --help")
    arguments.output = "-" if arguments.output is None else arguments.output
    execute(arguments, read_job(arguments))
    return 0


def execute(arguments: Namespace, job: Job) -> Compiled:
    """Compile, and write what the flags ask for. With neither -o nor --emit, that is no circuit."""
    request = _request(arguments)
    if arguments.json and not arguments.stats:
        warn("--json does nothing without --stats", "add that, or leave it out")
    names = [step.name for step in pipeline_for(job.options, request)]
    for name in arguments.print_ir_after:
        require_pass(name, names)
    # Asked now, because progress bars put a stream of their own in its place.
    in_colour = wants_colour(sys.stderr)

    def observe(name: str, module: Module, seconds: float) -> None:
        if name in arguments.print_ir_after or (arguments.print_ir_after_all and name != "parse"):
            text = f"// IR after {name}\n{print_module(module)}"
            sys.stderr.write(coloured_ir(text) if in_colour else text)

    with progress_bars():
        compiled = compile_job(job, request, observe)
        start = perf_counter()
        wanted = arguments.emit or arguments.output is not None
        outputs = [(arguments.output, _emitted(compiled, arguments))] if wanted else []
    if arguments.layout:
        outputs.append((arguments.layout, json.dumps(compiled.layout) + "\n"))
    write_outputs(outputs, [Path(arguments.program), *compiled._inputs])
    timings = [*compiled.timing, ("emit", perf_counter() - start)]
    if arguments.stats:
        stats = compiled.stats
        sys.stderr.write(json.dumps(stats) + "\n" if arguments.json else format_stats(stats))
    if arguments.timing:
        for name, seconds in [*timings, ("total", sum(seconds for _, seconds in timings))]:
            print(f"{seconds:8.3f} s  {name}", file=sys.stderr)
    return compiled


def _request(arguments: Namespace) -> Request:
    if arguments.qudit_dimension and arguments.emit not in (None, "cirq", "ir"):
        raise UsageError(f"--emit {arguments.emit} has no qudits", "use --emit cirq")
    return request_of(arguments.emit, arguments.operator or "", not arguments.no_penalties)


def _listing(arguments: Namespace) -> str:
    passes = pipeline_for(options_from(arguments), _request(arguments))
    return _pass_list() if arguments.list_passes else format_pipeline(passes)


def _emitted(compiled: Compiled, arguments: Namespace) -> str:
    if arguments.emit == "pauli":
        return compiled._pauli_sum(not arguments.no_penalties).json()
    usual = "cirq" if stage_of(compiled._module) == "qudit" else "qasm3"
    wanted: Any = arguments.emit or usual
    if wanted != "ir":
        return compiled._cirq_json() if wanted == "cirq" else compiled.qasm(wanted)
    in_colour = arguments.output in (None, "-") and wants_colour(sys.stdout)
    return coloured_ir(compiled.ir()) if in_colour else compiled.ir()


def _pass_list() -> str:
    lines = []
    for name in registered():
        kind = pass_named(name)
        defaults = option_defaults(kind).items()
        options = " ".join(f"{key.replace('_', '-')}={spell(value)}" for key, value in defaults)
        summary = (kind.__doc__ or "").strip().partition("\n")[0]
        lines += [f"{name:<22}{summary}", *[f"{'':<22}{{{options}}}"] * bool(options)]
    return "\n".join(lines)
