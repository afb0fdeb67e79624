"""`dqirc.compile`, and the compiled program that it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, get_args

from dqirc.api.keywords import Flags, options_of
from dqirc.api.programs import source_of
from dqirc.dialects.modules import print_module, stage_of
from dqirc.dialects.programs import read_problem
from dqirc.driver import compilation
from dqirc.driver.manager import Observer, require_stage
from dqirc.driver.options import Options
from dqirc.emit.layout import layout_of
from dqirc.emit.pauli_sum import PauliSum, module_pauli_sum
from dqirc.emit.qasm import QasmDialect, qasm
from dqirc.emit.stats import breakdown_of, stats_of
from dqirc.ir.core import Module
from dqirc.support.diagnostics import Source, UsageError
from dqirc.tools.answers.plot import draw
from dqirc.tools.answers.reference import classical_reference
from dqirc.tools.readback.counts import ResultChoice, read_counts
from dqirc.tools.run.decoding import BitOrder, Decoder, Sample

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import SparsePauliOp


def compile(
    program: object,
    *,
    constants: Mapping[str, object] | None = None,
    **flags: Unpack[Flags],
) -> Compiled:
    """Compile source text, or the file at a path. Raises CompileError.

    `constants` may be numbers, strings, lists, dicts, numpy arrays or networkx graphs. Each other
    keyword is the command-line flag of that name; `effort` is -O.
    """
    options = options_of(constants, flags)
    return compile_source(*source_of(program), options)


def compile_source(
    source: Source,
    folder: Path,
    options: Options,
    request: compilation.Request = compilation.CIRCUIT,
    observer: Observer | None = None,
) -> Compiled:
    with compilation.compiling():
        return Compiled(
            *compilation.compile_module(source, folder, options, request, observer), options
        )


class Compiled:
    """The result of `compile`."""

    def __init__(self, module: Module, inputs: tuple[Path, ...], options: Options) -> None:
        self._module = module
        self._inputs = inputs
        self._options = options

    def qasm(self, dialect: QasmDialect = "qasm3") -> str:
        """OpenQASM 3, OpenQASM 2, or the OpenQASM 3 that Amazon Braket or PennyLane reads."""
        if dialect not in get_args(QasmDialect):
            mend = f"use {', '.join(get_args(QasmDialect))}"
            raise UsageError(f"there is no dialect {dialect!r}", mend)
        require_stage(self._module, "gate", "OpenQASM")
        with compilation.compiling():
            return qasm(self._module, dialect)

    def ir(self) -> str:
        return print_module(self._module)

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

        require_stage(self._module, "gate", "a Qiskit circuit")
        return qiskit_circuit(self._module)

    def to_sparse_pauli_op(self, *, penalties: bool = True) -> SparsePauliOp:
        """The cost on the circuit's qubits, or without `penalties` the bare objective.

        Constraints that mixers enforce have no penalty; compile with exchange="penalty" for that.
        """
        from qiskit.quantum_info import SparsePauliOp

        found = self._pauli_sum(penalties)
        return SparsePauliOp.from_sparse_list(found.terms, found.qubits)

    def _pauli_sum(self, penalties: bool) -> PauliSum:
        with compilation.compiling():
            return module_pauli_sum(self._module, self.layout["qubits"], self._options, penalties)

    def decode(
        self,
        counts: object,
        *,
        bit_order: BitOrder | None = None,
        result: ResultChoice | None = None,
        repair: bool = False,
    ) -> list[Sample]:
        """The distinct assignments, best first. `repair` moves each to the nearest feasible one.

        `counts` is a dict, or a result of Qiskit, Braket or pytket. Without `bit_order`, bare bit
        strings are in Qiskit's order. `result` picks one of several results, or pools "all".
        """
        outcomes, order = read_counts(counts, self.layout["qubits"], bit_order, result)
        with compilation.compiling():
            return Decoder(self.layout, read_problem(self._module)).decode(outcomes, order, repair)

    def reference(self) -> dict[str, Any]:
        """Return a classical solver's answer, as under `reference` in the JSON of `decode`."""
        with compilation.compiling():
            return classical_reference(read_problem(self._module)).as_json()

    def plot(self, samples: Sequence[Sample], *, reference: bool = True) -> Any:
        """Return a matplotlib figure of the samples' objective against a feasible guess."""
        with compilation.compiling():
            problem = read_problem(self._module)
            return draw(problem, samples, classical_reference(problem) if reference else None)
