"""A whole program as a circuit on qudits.

The mixers and the first state are those that were decided for qubits, taken by what they do to
levels. So the two circuits give the same samples, and angles that suit one suit the other.
"""

from __future__ import annotations

from collections.abc import Sequence

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.decisions import Decisions
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.lowering.mixers.plan import plan_mixer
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
    plan = plan_mixer(designs, lowering.groups, codes, options.gates)
    preparation = None
    if start := lowering.start or (IMPLIED_START if plan.reflections else None):
        with located(statements[0].location):
            preparation = Preparation(start, decisions.starts, lowering.groups, qubits)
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
    mixer, graph = QuditMixer(plan, moves, first), Mixer(plan, qubits)
    writer = Statements(
        problem.variables, functions, mixer, lambda: graph.degree, lowering.expanded
    )
    size = 0
    for number, statement in zip(model.source_numbers(statements), statements, strict=True):
        with located(statement.location):
            for run in writer.runs(statement):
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
        plan.notes | (preparation.notes() if preparation else {}),
    )
