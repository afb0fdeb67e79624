"""What the `prepare` statements of a program ask for."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from dqirc.problem.model import program as model
from dqirc.problem.model.design import Bias
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError


@dataclass(frozen=True)
class Start:
    """`given` holds normalised amplitudes. With no `kind`, the rest take their first value."""

    kind: model.StartKind | None
    given: dict[int, Array]

    def amplitudes(self, variable: int, levels: int) -> Array:
        """Return the first amplitudes of a variable that no constraint ties to another."""
        if variable in self.given:
            return self.given[variable]
        return np.full(levels, levels**-0.5) if self.kind else 1.0 * (np.arange(levels) == 0)

    def with_biases(self, biases: Sequence[Bias]) -> Start:
        """Return the start with the amplitudes that a warm start has chosen."""
        lines = (
            (bias.variables, np.sqrt(np.array(bias.chances) / sum(bias.chances))) for bias in biases
        )
        return Start(self.kind, {v: line for own, line in lines for v in own} | self.given)

    def is_left_to_constraints(self, variables: Collection[int]) -> bool:
        return self.kind in ("feasible", "equal") and self.given.keys().isdisjoint(variables)


# A subroutine has no first state, so its reflections are about the equal superposition.
IMPLIED_START = Start("equal", {})


def read_start(program: model.Program) -> Start | None:
    """Return what the program starts in, or None for a subroutine, which has no `prepare`."""
    return start_of(program.statements)


def start_of(statements: Sequence[model.Statement]) -> Start | None:
    kinds = (model.Prepare, model.PrepareVariable)
    found = [s for s in model.all_statements(statements) if isinstance(s, kinds)]
    kind, given = None, {}
    for statement, leading in zip(found, statements, strict=False):
        if statement is not leading:
            raise CompileError(
                "`prepare` must come before the other statements",
                "move it to the top of the circuit",
                statement.location,
            )
        if isinstance(statement, model.Prepare):
            kind = statement.kind
        else:
            values = np.array(statement.amplitudes) / np.abs(statement.amplitudes).max()
            given[statement.variable] = values / np.linalg.norm(values)
    return Start(kind, given) if found else None
