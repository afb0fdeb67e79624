"""`dqirc verify`: a QASM file against the meaning of its source."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, astuple

from dqirc.cli.arguments import add_compile_flags, options_from, read_input
from dqirc.cli.reports import Report, Table, add_json_flag, show
from dqirc.cli.terminal import progress_bars
from dqirc.support.diagnostics import CompileError
from dqirc.tools.verify.comparison import FLAGS_MEND, verify


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", help="the source")
    parser.add_argument("circuit", help="the QASM file that was compiled from it")
    add_json_flag(parser)
    add_compile_flags(parser)


def run(arguments: Namespace) -> int:
    (source, folder), (qasm, _) = read_input(arguments.program), read_input(arguments.circuit)
    with progress_bars():
        findings = verify(source, folder, qasm, options_from(arguments))
    wrong = [finding for finding in findings if finding.result == "wrong"]
    open_ = sum(finding.result == "not checked" for finding in findings)
    verdict = "wrong" if wrong else f"no fault found; {open_} not checked" if open_ else "right"
    data = {"ok": not wrong, "complete": not open_, "checks": [asdict(f) for f in findings]}
    table = Table("Checks", ["statement", "line", "result", "detail"], [*map(astuple, findings)])
    show(arguments, data, Report({"file": qasm.name, "verdict": verdict}, [table]))
    if wrong:
        kind = "statement" if wrong[0].statement[0].isdigit() else "the file's"
        message = f"{kind} {wrong[0].statement} is wrong: {wrong[0].detail}"
        raise CompileError(message, FLAGS_MEND, qasm.at_line(wrong[0].line or 1))
    return 0
