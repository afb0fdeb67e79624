"""`dqirc.compile`, and the compiled program that it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from dqirc.api.answers import users_reference, users_samples
from dqirc.api.display.compiled import compiled_headline, compiled_report
from dqirc.api.display.figures import figure_of
from dqirc.api.display.reports import Report, Reported
from dqirc.api.jobs import FinishedJob, Job, job_of
from dqirc.api.keywords import Flags, command, switch
from dqirc.api.stored import returned_by_backend
from dqirc.dialects.modules import print_module, stage_of
from dqirc.dialects.programs import read_problem
from dqirc.driver import compilation
from dqirc.driver.compilation import CIRCUIT, Request
from dqirc.driver.manager import Observer, require_stage
from dqirc.emit.cirq_json import cirq_json
from dqirc.emit.layout import layout_of
from dqirc.emit.pauli_sum import PauliSum, module_pauli_sum
from dqirc.emit.qasm import QasmDialect, qasm
from dqirc.emit.stats import breakdown_of, stats_of
from dqirc.ir.core import Module
from dqirc.support.diagnostics import UsageError, did_you_mean

# The tools are imported by the methods that use them, so that a plain compile starts quickly.
if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import SparsePauliOp

    from dqirc.tools.readback.counts import ResultChoice
    from dqirc.tools.run.decoding import BitOrder, Decoder, Sample


@command
def compile(
    program: object,
    *,
    constants: Mapping[str, object] | None = None,
    emit: Literal["pauli", "cirq"] | None = None,
    operator: str | None = None,
    penalties: bool = True,
    **flags: Unpack[Flags],
) -> Compiled:
    """Compile source text, a file, another library's model, or a compiled program again.

    Raises CompileError.
    `constants` may be numbers, strings, lists, dicts, numpy arrays or networkx graphs. Each other
    keyword is the command-line flag of that name; `effort` is -O.
    """
    if emit not in (None, "pauli", "cirq"):
        mend = "use 'pauli' or 'cirq', or leave it out and call `.qasm()` or `.ir()` on the result"
        raise UsageError(f"`emit` cannot be {emit!r}", mend)
    request = request_of(emit, str(operator or ""), switch("penalties", penalties))
    return compile_job(job_of(program, constants, flags), request)


def request_of(emit: str | None, operator: str, penalties: bool) -> Request:
    strings = emit == "pauli"
    if (operator or not penalties) and not strings:
        flag = "--operator" if operator else "--no-penalties"
        raise UsageError(f"{flag} goes with --emit pauli", "add that, or leave it out")
    return Request(strings, operator, penalties, qudits=emit == "cirq")


def compile_job(job: Job, request: Request = CIRCUIT, observer: Observer | None = None) -> Compiled:
    timing: list[tuple[str, float]] = []

    def observe(name: str, module: Module, seconds: float) -> None:
        timing.append((name, seconds))
        if observer:
            observer(name, module, seconds)

    with compilation.compiling():
        module, inputs = compilation.compile_module(*job, request, observe)
    return Compiled(module, inputs, job, request, tuple(timing))


def require_pass(name: str, names: Sequence[str]) -> None:
    if name not in names:
        mend = did_you_mean(name, names, "see --print-pipeline")
        raise UsageError(f"the pipeline has no pass `{name}`", mend)


class Compiled(FinishedJob, Reported):
    """The result of `compile`. `timing` has each pass that ran, with its seconds."""

    def __init__(
        self,
        module: Module,
        inputs: tuple[Path, ...],
        job: Job,
        request: Request,
        timing: tuple[tuple[str, float], ...],
    ) -> None:
        super().__init__(job, inputs)
        self._module = module
        self._request = request
        self.timing = timing

    def qasm(self, dialect: QasmDialect = "qasm3") -> str:
        """OpenQASM 3, OpenQASM 2, or the OpenQASM 3 that Amazon Braket or PennyLane reads."""
        if dialect not in get_args(QasmDialect):
            mend = f"use {', '.join(get_args(QasmDialect))}"
            raise UsageError(f"there is no dialect {dialect!r}", mend)
        self._require_gates("OpenQASM")
        with compilation.compiling():
            return qasm(self._module, dialect)

    def ir(self, after: str | None = None) -> str:
        """Return the IR at the end, or compile again for the IR after the first run of a pass."""
        if after is None:
            return print_module(self._module)
        require_pass(str(after), [name for name, _ in self.timing])
        texts: list[str] = []

        def keep(name: str, module: Module, seconds: float) -> None:
            if name == after:
                texts.append(print_module(module))

        compile_job(job_of(self, None, {}), self._request, keep)
        return texts[0]

    @property
    def layout(self) -> dict[str, Any]:
        """What the layout file holds."""
        if stage_of(self._module) == "dqir":
            require_stage(self._module, "pauli", "the layout")
        return layout_of(self._module)

    @property
    def stats(self) -> dict[str, Any]:
        """What --stats --json reports."""
        return stats_of(self._module) | deepcopy(self._breakdown)

    @cached_property
    def _breakdown(self) -> dict[str, Any]:
        with compilation.compiling():
            return breakdown_of(self._module)

    def to_qiskit(self) -> QuantumCircuit:
        """The circuit, with the parameters and the register names that the QASM has."""
        from dqirc.emit.qiskit_circuit import qiskit_circuit

        self._require_gates("a Qiskit circuit")
        return qiskit_circuit(self._module)

    def to_cirq(self) -> Any:
        """The `cirq.Circuit` on qudits. A program that is on qubits is compiled again for it."""
        try:
            import cirq
        except ImportError:
            raise UsageError("Cirq is not installed", "run `pip install cirq-core`") from None
        return cirq.read_json(json_text=self._on_qudits._cirq_json())

    @cached_property
    def _on_qudits(self) -> Compiled:
        if stage_of(self._module) == "qudit":
            return self
        return compile_job(job_of(self, None, {}), Request(qudits=True))

    def _cirq_json(self) -> str:
        require_stage(self._module, "qudit", "Cirq's JSON")
        with compilation.compiling():
            return cirq_json(self._module)

    def to_sparse_pauli_op(self, *, penalties: bool = True) -> SparsePauliOp:
        """The cost on the circuit's qubits, or without `penalties` the bare objective.

        Constraints that mixers enforce have no penalty; compile with exchange="penalty" for that.
        """
        from qiskit.quantum_info import SparsePauliOp

        found = self._pauli_sum(penalties)
        return SparsePauliOp.from_sparse_list(found.terms, found.qubits)

    def _pauli_sum(self, penalties: bool) -> PauliSum:
        if stage_of(self._module) == "qudit":
            require_stage(self._module, "pauli", "a sum of Pauli strings")
        options, penalties = self._job.options, penalties and self._request.penalties
        with compilation.compiling():
            return module_pauli_sum(self._module, self.layout["qubits"], options, penalties)

    def decode(
        self,
        counts: object,
        *,
        bit_order: BitOrder | None = None,
        result: ResultChoice | None = None,
        repair: bool = False,
    ) -> list[Sample]:
        """The distinct assignments, best first. `repair` moves each to the nearest feasible one.

        `counts` is a dict, or a result of Qiskit, Braket, pytket or Cirq, or its JSON as text or a
        path. Without `bit_order`, bare bit strings are in Qiskit's order. `result` picks one of
        several, or pools "all".
        """
        from dqirc.tools.readback.counts import counts_for

        decoder = self._decoder(counts)
        with compilation.compiling(), returned_by_backend(counts) as returned:
            outcomes, order = counts_for(decoder, returned, bit_order, result)
            return users_samples(self._job.source, decoder.decode(outcomes, order, repair))

    def _decoder(self, counts: object = None) -> Decoder:
        """A result of Cirq is that of the circuit from `to_cirq`."""
        from dqirc.tools.readback.qudits import bit_layout, is_cirq_result
        from dqirc.tools.run.decoding import Decoder

        own = self._on_qudits if is_cirq_result(counts) else self
        layout = bit_layout(own.layout) if "dimensions" in own.layout else own.layout
        return Decoder(layout, read_problem(own._module))

    def reference(self) -> dict[str, Any]:
        """Return a classical solver's answer, as under `reference` in the JSON of `decode`."""
        from dqirc.tools.answers.reference import classical_reference

        with compilation.compiling():
            answer = classical_reference(read_problem(self._module))
            return (users_reference(self._job.source, answer) or answer).as_json()

    def plot(self, samples: Sequence[Sample], *, reference: bool = True) -> Any:
        """Return a matplotlib figure of the samples' objective against a feasible guess."""
        from dqirc.tools.answers.plot import draw
        from dqirc.tools.answers.reference import classical_reference
        from dqirc.tools.run.decoding import Sample

        if not (isinstance(samples, Sequence) and all(isinstance(s, Sample) for s in samples)):
            mend = "give what `.decode(counts)` returns; a result has a `.plot()` of its own"
            raise UsageError(f"this `{type(samples).__name__}` is not a list of samples", mend)
        with compilation.compiling():
            problem = read_problem(self._module)
            answer = classical_reference(problem) if reference else None
        return figure_of(lambda: draw(problem, samples, answer))

    def draw(self) -> Any:
        """Return a matplotlib figure of the gates, or for a large circuit of where they fall."""
        from dqirc.api.display.circuit import draw_circuit

        self._require_gates("a drawing")
        return figure_of(lambda: draw_circuit(self._module))

    def _require_gates(self, subject: str) -> None:
        if self._request.strings or self._request.qudits:
            emit = "pauli" if self._request.strings else "cirq"
            message = f'{subject} needs gates on qubits, and emit="{emit}" makes none'
            raise UsageError(message, "compile it again without `emit`")
        require_stage(self._module, "gate", subject)

    def _headline(self) -> str:
        return compiled_headline(self._module)

    def _report(self) -> Report:
        return compiled_report(self._module)
