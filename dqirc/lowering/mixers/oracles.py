"""Testing a constraint of no simple form, with the arithmetic that a cost layer would use."""

from __future__ import annotations

from collections.abc import Sequence
from math import pi

import numpy as np

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.problem.algebra.operator import table_operator
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.plan_steps import Rotate
from dqirc.support.diagnostics import located
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gate
from dqirc.synthesis.scheduler import Scheduler


def failure_oracle(
    requirement: Requirement, codes: Sequence[Code], gate_set: GateSet
) -> list[Gate]:
    """Return gates that flip the first qubit after all the registers where the constraint fails.

    That is a phase of pi between two Hadamard gates. Any later qubits are ancillas.
    """
    # These import the options, and so the mixers.
    from dqirc.lowering.allocation import QubitAllocator
    from dqirc.lowering.arithmetic.choice import Chooser
    from dqirc.lowering.arithmetic.computer import Workspace
    from dqirc.lowering.options import LoweringOptions
    from dqirc.lowering.steps import StepLowering
    from dqirc.lowering.zstrings.diagonal import Freedom

    options, flagged = LoweringOptions(gates=gate_set, effort=1), [*codes, code_for("binary", 2)]
    target = QubitAllocator(flagged, Freedom(valid=True), options)
    with located(requirement.constraint.location):
        phase = requirement.failure * table_operator([len(codes)], np.array([0, 1]))
        plan = Chooser(Workspace(flagged, None, options)).with_arithmetic((Rotate(phase),))
        actions = StepLowering(target).lower(plan, lambda _: Angle(pi))
    scheduler = Scheduler(target.registers, "cx", options.effort, gate_set)
    turn = Gate("h", target.registers[len(codes)][0])
    return [turn, *(gate for action in actions for gate in scheduler.gates(action)), turn]
