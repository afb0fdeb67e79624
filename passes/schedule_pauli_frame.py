"""The `schedule-pauli-frame` pass."""

from dataclasses import dataclass, replace

from dqirc.dialects import gate
from dqirc.dialects.circuits import read_circuit, replace_circuit
from dqirc.dialects.settings import record_settings
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.support import limits
from dqirc.support.diagnostics import located
from dqirc.support.effort import Effort, GateSet, Objective
from dqirc.support.progress import tracked
from dqirc.synthesis.scheduler import Scheduler


@dataclass(frozen=True)
class SchedulePauliFrame(Pass):
    """Turn rotations into gates by moving from one Pauli frame to the next: pauli to gate."""

    name = "schedule-pauli-frame"
    dialect = "pauli"
    optimize: Objective = "balanced"
    gates: GateSet = "cx"
    effort: Effort = 2

    def run(self, module: Module) -> None:
        circuit = read_circuit(module)
        scheduler = Scheduler(circuit.registers, self.optimize, self.effort, self.gates)
        steps, size = [], 0
        for step in tracked(circuit.steps, "scheduling"):
            with located(step.location):
                gates = scheduler.gates(step.action)
                size += len(gates)
                limits.GATES.check(size, "the circuit")
            steps.append(replace(step, action=gates))
        record_settings(module, optimize=self.optimize, gates=self.gates, effort=self.effort)
        replace_circuit(module, gate.CIRCUIT, replace(circuit, steps=tuple(steps)))
