"""A whole program as a circuit on qudits.

The mixers and the first state are those that were decided for qubits, taken by what they do to
levels. So the two circuits give the same samples, and angles that suit one suit the other.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.circuit import Lowering, require_fitting_driver
from dqirc.lowering.decisions import Decisions
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.lowering.mixers.plan import MixerPlan, plan_mixer
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.qudits.cancelling import cancelled
from dqirc.lowering.qudits.functions import Functions
from dqirc.lowering.qudits.mixing import QuditMixer
from dqirc.lowering.qudits.moves import Moves
from dqirc.lowering.qudits.starts import FirstState
from dqirc.lowering.qudits.statements import Statements
from dqirc.lowering.qudits.transfers import permute
from dqirc.lowering.qudits.wires import Wires
from dqirc.lowering.reachability import freedom_of
from dqirc.lowering.recoding.history import Coding, codings, mixing_codings
from dqirc.lowering.starts.preparation import Preparation
from dqirc.lowering.starts.request import IMPLIED_START
from dqirc.problem.model import program as model
from dqirc.support import limits
from dqirc.support.diagnostics import located
from dqirc.synthesis.circuit.qudit_gates import QuditCircuit, Run


def lower_to_qudits(
    lowering: Lowering,
    codes: Sequence[Code],
    decisions: Decisions,
    options: LoweringOptions,
    dimension: int | None,
) -> QuditCircuit:
    """The `codes` and `options.gates` only settle which moves the decisions stand for."""
    problem, statements = lowering.program.problem, lowering.program.statements
    designs = decisions.mixers if lowering.mixes else ()
    freedom = freedom_of(decisions.assumptions, designs, lowering.kept)
    qubits = QubitAllocator(codes, freedom, LoweringOptions(gates=options.gates))
    plans = {
        own: plan_mixer([d for d in designs if d.coding == n], lowering.groups, own, options.gates)
        for n, own in enumerate(mixing_codings(statements, codes))
    }
    reflects = any(plan.reflections for plan in plans.values())
    preparation = None
    if start := lowering.start or (IMPLIED_START if reflects else None):
        with located(statements[0].location):
            preparation = Preparation(start, decisions.starts, lowering.groups, qubits)
            require_fitting_driver(preparation, [*plans.values()])
    wires = Wires(problem.variables, dimension)
    functions = Functions(wires, freedom.groups, side_by_side=options.optimize == "depth")
    moves, first = Moves(functions, codes, lowering.groups), None
    runs: list[Run] = []
    if preparation:
        with located(place := statements[0].location):
            first = FirstState(preparation, moves)
        if lowering.start:
            gates = wires.entry() + wires.placed(cancelled(first.gates))
            runs.append(Run(gates, statement=0, location=place))

    @cache
    def writer(coding: Coding) -> Statements:
        plan = plans.get(coding, MixerPlan())
        mixer = QuditMixer(plan, Moves(functions, coding, lowering.groups), first)
        graph = Mixer(plan, QubitAllocator(coding, freedom, qubits.options))
        return Statements(
            problem.variables, functions, mixer, lambda: graph.degree, lowering.expanded
        )

    size, numbers = 0, model.source_numbers(statements)
    # A `recode` takes no gates here, and only changes the moves of later mixes.
    for index, coding in codings(statements, codes).items():
        statement, number = statements[index], numbers[index]
        with located(statement.location):
            for run in writer(coding).runs(statement):
                limits.QUDIT_GATES.check(size := size + len(run.gates), "the circuit")
                runs.append(Run(wires.placed(run.gates), run.angle, number, statement.location))
    # A variable that presolve put as a function of others gets its value last.
    for variable, level in problem.definitions:
        count = len(problem.variables[variable].values)
        gates = permute(functions, variable, [*range(1, count), 0], lowering.expanded(level))
        runs.append(Run(wires.placed(cancelled(gates))))
    return QuditCircuit(
        wires.dimensions(gate for run in runs for gate in run.gates),
        tuple(wires.registers),
        tuple(run for run in runs if run.gates or run.angle.weights),
        any(isinstance(statement, model.Measure) for statement in statements),
        {subject: text for plan in plans.values() for subject, text in plan.notes.items()}
        | (preparation.notes() if preparation else {}),
    )
