"""The objective, constraints and penalties as a small module, kept in a comment of the QASM."""

from __future__ import annotations

from dataclasses import replace

from dqirc.dialects.modules import print_operations
from dqirc.dialects.programs import read_problem, write_program
from dqirc.ir.core import Module
from dqirc.problem.model.problem import Problem
from dqirc.problem.model.program import Program


def problem_text(module: Module) -> str:
    """Without places and names, so that how the source is laid out does not show."""
    problem = read_problem(module)
    bare = Problem(
        tuple(replace(variable, codewords=None, kept=None) for variable in problem.variables),
        problem.objective,
        problem.maximize,
        tuple(replace(c, name="", reason=None) for c in problem.constraints),
        problem.penalties,
        definitions=problem.definitions,
        reports=problem.reports,
    )
    return print_operations(write_program(Program(bare, (), ())).operations, locations=False)
