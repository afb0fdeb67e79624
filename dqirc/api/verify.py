"""`dqirc.verify`: a circuit against the meaning of its source."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field
from os import PathLike
from typing import Any, Unpack

from dqirc.api.compiled import Compiled, compile_job
from dqirc.api.display.reports import Report, Reported, Table, counted, shortened
from dqirc.api.jobs import Job, job_of
from dqirc.api.keywords import Flags, command, options_of
from dqirc.api.stored import circuit_source
from dqirc.support.diagnostics import CompileError, Source
from dqirc.tools.verify import comparison
from dqirc.tools.verify.matching import FLAGS_MEND
from dqirc.tools.verify.verifier import Finding


@command
def verify(
    program: object,
    circuit: Compiled | str | PathLike[str] | None = None,
    *,
    constants: Mapping[str, object] | None = None,
    **flags: Unpack[Flags],
) -> VerifyResult:
    """Check a circuit against its source. Raises CompileError if the two cannot be compared.

    `circuit` is QASM, as text or a path, or a compiled program, which brings its own flags and
    constants. Without it, the program's own circuit is checked.
    """
    if isinstance(circuit, Compiled) and not isinstance(program, Compiled):
        options = options_of(constants, flags, circuit._job.options)
        job = job_of(program, None, {})._replace(options=options)
    else:
        job = job_of(program, constants, flags)
    if circuit is None:
        circuit = program if isinstance(program, Compiled) else compile_job(job)
    if isinstance(circuit, Compiled) and "dimensions" in circuit.layout:
        raise CompileError(*comparison.NO_QUDITS)
    qasm = circuit_source(circuit.qasm() if isinstance(circuit, Compiled) else circuit)
    return verify_job(job, qasm)


def verify_job(job: Job, qasm: Source) -> VerifyResult:
    findings = comparison.verify(job.source, job.folder, qasm, job.options)
    return VerifyResult(tuple(findings), qasm)


@dataclass(frozen=True, repr=False)
class VerifyResult(Reported):
    """A check for each statement. The result is true if it is `ok`, so it can be asserted."""

    checks: tuple[Finding, ...]
    _qasm: Source = field(compare=False)

    @property
    def ok(self) -> bool:
        """Whether no check found a fault."""
        return self._fault() is None

    @property
    def complete(self) -> bool:
        """Whether every check could be made."""
        return all(check.result != "not checked" for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc verify --json` prints."""
        return {"ok": self.ok, "complete": self.complete, "checks": [*map(asdict, self.checks)]}

    def _fault(self) -> CompileError | None:
        """Return the first wrong statement as an error, at its place in the file."""
        wrong = next((check for check in self.checks if check.result == "wrong"), None)
        if wrong is None:
            return None
        kind = "statement" if wrong.statement[0].isdigit() else "the file's"
        message = f"{kind} {wrong.statement} is wrong: {wrong.detail}"
        return CompileError(message, FLAGS_MEND, self._qasm.at_line(wrong.line or 1))

    def _headline(self) -> str:
        if fault := self._fault():
            return shortened(fault.diagnostics[0].message, 120)
        return f"{self._verdict()}; {counted(len(self.checks), 'check')}"

    def _verdict(self) -> str:
        if not self.ok:
            return "wrong"
        unchecked = sum(check.result == "not checked" for check in self.checks)
        return f"no fault found; {unchecked} not checked" if unchecked else "right"

    def _report(self) -> Report:
        columns = ["statement", "line", "result", "detail"]
        table = Table("Checks", columns, [*map(astuple, self.checks)])
        return Report({"file": self._qasm.name, "verdict": self._verdict()}, [table])
