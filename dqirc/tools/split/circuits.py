"""One part's circuit: compiled within the qubits, given its angles, and sampled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

from dqirc.dialects.programs import parameters_of, read_problem, write_program
from dqirc.dialects.settings import record_settings
from dqirc.driver.compilation import CIRCUIT, run_pipeline
from dqirc.driver.options import Options
from dqirc.emit.layout import layout_of
from dqirc.ir.core import Module
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algorithms.templates import with_algorithm
from dqirc.problem.model.problem import Problem
from dqirc.problem.model.program import Program
from dqirc.problem.presolve.reduction import presolve
from dqirc.support.diagnostics import CompileError
from dqirc.tools.run.backends import GateBackend, SubspaceBackend
from dqirc.tools.run.decoding import Decoder, Sample
from dqirc.tools.run.running import Run, Sampling, bound_circuit, gates_of, require_fits
from dqirc.tools.run.tuning import roles_of, tune
from dqirc.tools.split.devices import Device

# This pays for the ramps and one short descent. Many parts with fair angles beat a few with the
# best, since only the best of a circuit's shots counts.
_EVALUATIONS = 12
# With no qubits left for ancillas, a wide function becomes a table of exponentially many gates.
# A layer on n qubits may have this times n ** 2, which is several for each pair, as an adder needs.
_GATES_PER_PAIR = 5
# A table of more entries than this takes long to compile, only to be found too deep.
_LARGEST_TABLE = 2**9


def program_of(part: Problem, options: Options) -> Program:
    return with_algorithm(Program(part, (), (), part.location), options)


def fewest_qubits(part: Problem, options: Options) -> int:
    """Return the bits in the variables that presolve leaves, which no circuit can go below."""
    if options.presolve and not options.exact:
        part = presolve(program_of(part, options), mixers=options.exchange != "penalty").problem
    return sum((variable.levels - 1).bit_length() for variable in part.variables)


def _has_wide_function(part: Problem) -> bool:
    """Tell whether a constraint or a term might become a large table for want of ancillas."""
    functions = [constraint.function for constraint in part.constraints if constraint.function]
    scopes = [f.sizes for f in functions] + [term.sizes for term in expand(part.minimand).terms]
    return any(len(sizes) > 2 and prod(sizes.values()) > _LARGEST_TABLE for sizes in scopes)


class PartCircuit:
    """Raises CompileError if it needs more than `options.max_qubits`, or cannot be sampled."""

    def __init__(
        self, part: Problem, options: Options, sampling: Sampling, device: Device | None
    ) -> None:
        self.sampling, self.device = sampling, device
        self.run: Run | None = None
        self.simulator: SubspaceBackend | GateBackend | None = None
        most = options.max_qubits
        if _has_wide_function(part):
            # It gets the ancillas that it wants, and the part shrinks until they fit.
            options = replace(options, max_qubits=None)
        self.module = self._compiled(part, options)
        self.layout = layout_of(self.module)
        self.qubits: int = self.layout["qubits"]
        self.two_qubit = gates_of(self.module).resources().two_qubit
        most, shape = most or self.qubits, options.in_effect()
        layers = max(1, shape.get("layers", 0), shape.get("steps", 0))
        self.too_deep = self.two_qubit > _GATES_PER_PAIR * layers * most**2
        if self.qubits > most:
            message = f"a part needs {self.qubits} qubits, and may have {most}"
            raise CompileError(message, "raise --split", part.location)
        if device is None:
            require_fits(self.module, sampling)
        if self.run and (parameters_of(self.module) or not (device or sampling.on_aer)):
            try:
                self.simulator = self.run.backend(self.module, "good")
            except CompileError:
                if device is None:
                    raise
        if parameters_of(self.module) and self.simulator is None:
            self.module = self._compiled(part, replace(options, angles="auto"))
            self.layout = layout_of(self.module)

    def _compiled(self, part: Problem, options: Options) -> Module:
        module = write_program(program_of(part, options))
        record_settings(module, **options.in_effect())
        run_pipeline(module, options, CIRCUIT, self._observe)
        return module

    def _observe(self, name: str, module: Module, seconds: float) -> None:
        if name == "prove-assumptions":
            try:
                self.run = Run(module)
            except CompileError:
                if self.device is None:
                    raise

    def samples(self, seed: int) -> Sequence[Sample]:
        """Return the distinct samples, best first."""
        values: dict[str, float] = dict(self.layout.get("bound", {}))
        if self.run and self.simulator and (names := parameters_of(self.module)):
            self.simulator.evaluations = _EVALUATIONS
            values = tune(self.simulator, values, roles_of(self.run.program, names), seed)
        if self.device:
            circuit = bound_circuit(self.module, values)
            counts = self.device.counts(circuit, self.sampling.shots, seed)
            return Decoder(self.layout, read_problem(self.module)).decode(counts, "qiskit", False)
        assert self.run is not None
        sampling = replace(self.sampling, seed=seed)
        return self.run.draw(self.module, self.simulator, values, sampling).samples
