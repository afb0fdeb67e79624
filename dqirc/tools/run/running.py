"""Tuning a program's angles on a simulator, sampling it, and judging the samples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from dqirc.dialects import pauli
from dqirc.dialects.circuits import read_circuit, read_design, read_last_codes
from dqirc.dialects.decision_records import read_codes, read_decisions
from dqirc.dialects.programs import parameters_of, read_program
from dqirc.driver.compilation import CIRCUIT, compile_module
from dqirc.driver.manager import require_stage
from dqirc.driver.options import Options
from dqirc.emit.layout import layout_of
from dqirc.ir.core import Module
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.mixers.plan import first_approximate
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.support.diagnostics import CompileError, Source, UsageError
from dqirc.synthesis.circuit.gates import Gates
from dqirc.tools.run import backends
from dqirc.tools.run.backends import GateBackend, Outcomes, SubspaceBackend
from dqirc.tools.run.chances import Baseline, baseline_of, chances_of
from dqirc.tools.run.decoding import INVALID, Decoder, Sample
from dqirc.tools.run.noise import noisy_outcomes, require_noise_fits
from dqirc.tools.run.result import Simulation
from dqirc.tools.run.reward import Goal
from dqirc.tools.run.simulation.space import Space, count_states
from dqirc.tools.run.simulation.subspace import SubspaceCircuit, stays_in_subspace
from dqirc.tools.run.tuning import roles_of, tune

Backend: TypeAlias = Literal["subspace", "aer"]


@dataclass(frozen=True)
class Sampling:
    """Where the samples come from, and how many are drawn.

    `noise` is the chance that a two-qubit gate fails. With it, Aer is used whatever the backend.
    """

    backend: Backend = "subspace"
    shots: int = 1000
    seed: int = 0
    noise: float | None = None

    @property
    def on_aer(self) -> bool:
        return self.backend == "aer" or self.noise is not None


class Drawn(NamedTuple):
    """Distinct samples, best first, with the chances that they came from and how those were got."""

    samples: tuple[Sample, ...]
    outcomes: Outcomes
    method: str


def run_program(source: Source, folder: Path, options: Options, sampling: Sampling) -> Simulation:
    run, compiled = prepare_run(source, folder, options)
    return run.result(compiled, sampling)


def require_qubits(options: Options) -> None:
    if options.qudit_dimension:
        mend = "leave out --qudit-dimension, which does not change the samples"
        raise UsageError("`dqirc run` simulates the circuit on qubits", mend)


def prepare_run(source: Source, folder: Path, options: Options) -> tuple[Run, Module]:
    if options.pass_pipeline is not None:
        raise UsageError("`dqirc run` uses the default pipeline", "leave out --pass-pipeline")
    require_qubits(options)
    runs: list[Run] = []
    compiled, _ = compile_module(source, folder, options, CIRCUIT, partial(_collect_run, runs))
    return runs[0], compiled


def _collect_run(runs: list[Run], name: str, module: Module, seconds: float) -> None:
    if name == "parse":
        require_stage(module, "dqir", "`dqirc run`")
    if name == "prove-assumptions":
        runs.append(Run(module))


class Run:
    """Made from the module just before it is lowered, so that a refusal comes early."""

    def __init__(self, module: Module) -> None:
        self.program = read_program(module)
        self.problem = self.program.problem
        decisions = read_decisions(module)
        self.lowering = Lowering(self.program, decisions.assumptions.exact)
        self.first_codes = read_codes(module)
        self.sizes = [variable.levels for variable in self.problem.variables]
        self.states = count_states(self.sizes, self.lowering.groups)
        approximate = first_approximate(decisions.mixers) is not None
        self.in_subspace = stays_in_subspace(self.lowering, approximate=approximate)
        if self.lowering.start is None:
            mend = "start it with `prepare feasible`"
            raise CompileError("this circuit has no first state", mend, self.program.location)
        if self.in_subspace and self.states > backends.MOST_SUBSPACE_STATES:
            digits = len(str(self.states)) if self.states < 10**1000 else 1000
            size = f"{self.states:,}" if digits < 13 else f"more than 10**{digits - 1}"
            raise CompileError(
                f"this problem has {size} states, and `run` fits {backends.MOST_SUBSPACE_STATES:,}",
                "that is 22 two-valued or 13 three-valued variables, slack included, or 10 cities; "
                "solve larger ones in parts with --split 12, or "
                "compile them for hardware with --angles auto, and use `dqirc decode`",
                self.problem.location,
            )

    def backend(self, compiled: Module, goal: Goal = "best") -> SubspaceBackend | GateBackend:
        if self.in_subspace and self.lowering.start:
            codes, design = self.first_codes, read_design(compiled)
            circuit = SubspaceCircuit(self.lowering, codes, design, self.lowering.start)
            bound = layout_of(compiled).get("bound", {})
            circuit.keep_parameters({*parameters_of(compiled), *bound})
            return SubspaceBackend(circuit, self.problem, goal)
        gates, parameters = gates_of(compiled), len(parameters_of(compiled))
        return GateBackend(gates, _readout(compiled), self.problem, parameters, goal)

    def result(self, compiled: Module, sampling: Sampling) -> Simulation:
        """`compiled` is the same program as gates."""
        layout, names = layout_of(compiled), parameters_of(compiled)
        require_fits(compiled, sampling)
        if names and not (self.problem.objective or self.problem.constraints):
            flags = " ".join(f"--bind {name}=0.5" for name in names[:4])
            raise CompileError(
                "there is no objective to tune the angles for", f"give them: {flags}"
            )
        simulator = self.backend(compiled) if names or not sampling.on_aer else None
        values: dict[str, float] = dict(layout.get("bound", {}))
        if simulator and names:
            values = tune(simulator, values, roles_of(self.program, names), sampling.seed)
        samples, outcomes, method = self.draw(compiled, simulator, values, sampling)
        baseline = self._baseline()
        return Simulation(
            problem=self.problem,
            samples=samples,
            parameters=values,
            chances=chances_of(self.problem, outcomes, baseline),
            baseline=baseline,
            simulated=method,
            qubits=layout["qubits"],
            shots=sampling.shots,
            noise=sampling.noise,
        )

    def draw(
        self,
        compiled: Module,
        simulator: SubspaceBackend | GateBackend | None,
        values: dict[str, float],
        sampling: Sampling,
    ) -> Drawn:
        """Sample the circuit at these angles. Aer needs no `simulator`."""
        layout, on_aer = layout_of(compiled), sampling.on_aer
        shots, seed = sampling.shots, sampling.seed
        counted = on_aer and sampling.noise is None
        if simulator and not on_aer:
            outcomes, method = simulator.outcomes(values), simulator.description
        elif sampling.noise is None:
            circuit = bound_circuit(compiled, values)
            outcomes, method = (
                backends.aer_outcomes(circuit, _readout(compiled), shots, seed),
                "Aer",
            )
        else:
            circuit = bound_circuit(compiled, values)
            outcomes, method = noisy_outcomes(circuit, _readout(compiled), sampling.noise, seed)
        samples = self._samples(Decoder(layout, self.problem), outcomes, shots, seed, counted)
        return Drawn(samples, outcomes, method)

    def _samples(
        self, decoder: Decoder, outcomes: Outcomes, shots: int, seed: int, counted: bool
    ) -> tuple[Sample, ...]:
        """Draw the shots, unless the chances are already the `counted` frequencies of shots."""
        chances = outcomes.chances.ravel() / outcomes.chances.sum()
        drawn = np.round(chances * shots).astype(int)
        if not counted:
            drawn = np.random.default_rng(seed).multinomial(shots, chances)
        places = np.unravel_index(np.flatnonzero(drawn), outcomes.chances.shape)
        columns = []
        for index, variable in enumerate(self.problem.variables):
            if not variable.slack:
                levels = np.broadcast_to(outcomes.levels[index], outcomes.chances.shape)[places]
                meant = dict(enumerate(variable.value_levels))
                columns.append([meant.get(level, INVALID) for level in levels.tolist()])
        rows = zip(zip(*columns, strict=True), drawn[drawn > 0].tolist(), strict=True)
        return tuple(decoder.ranked((row, False, n) for row, n in rows))

    def _baseline(self) -> Baseline | None:
        if self.states > backends.MOST_SUBSPACE_STATES:
            return None
        return baseline_of(self.problem, Space(self.sizes, self.lowering.groups))


def require_fits(compiled: Module, sampling: Sampling) -> None:
    """Refuse a circuit that is too large for Aer, if that is to sample it."""
    qubits = layout_of(compiled)["qubits"]
    if sampling.noise is not None:
        require_noise_fits(qubits, len(gates_of(compiled)))
    elif sampling.on_aer:
        backends.require_aer_fits(qubits)


def _readout(compiled: Module) -> QubitAllocator:
    """Return the codes and the qubits that the variables end in."""
    target = QubitAllocator(read_last_codes(compiled), Freedom(valid=False), LoweringOptions())
    target.registers = [op["qubits"] for op in compiled.find(pauli.REGISTER)]
    return target


def gates_of(compiled: Module) -> Gates:
    steps = read_circuit(compiled).steps
    return Gates.join([step.action for step in steps if isinstance(step.action, Gates)])


def bound_circuit(compiled: Module, values: dict[str, float]) -> Any:
    from dqirc.emit.qiskit_circuit import qiskit_circuit

    circuit, renamed = qiskit_circuit(compiled), layout_of(compiled).get("renamed", {})
    bound = {p: values[renamed.get(p.name, p.name)] for p in circuit.parameters}
    return circuit.assign_parameters(bound)
