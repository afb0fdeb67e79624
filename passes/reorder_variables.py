"""The `reorder-variables` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir
from dqirc.dialects.programs import read_program
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.problem.algebra.interactions import (
    ArrangementMethod,
    interaction_graph,
    shortest_arrangement,
)
from dqirc.problem.model.scopes import interaction_scopes


@dataclass(frozen=True)
class ReorderVariables(Pass):
    """Place variables that interact near each other, so that later routing needs fewer swaps."""

    name = "reorder-variables"
    method: ArrangementMethod = "best"

    def run(self, module: Module) -> None:
        variables = module.find(dqir.VAR)
        graph = interaction_graph(len(variables), interaction_scopes(read_program(module)))
        ordered = [variables[index] for index in shortest_arrangement(graph, self.method)]
        module.operations = ordered + [op for op in module.operations if op.kind is not dqir.VAR]
