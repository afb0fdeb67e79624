"""A program seen as layers, in each of which some functions turn phases and then mixers act."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import takewhile
from typing import NamedTuple

from dqirc.encodings.code import Code
from dqirc.lowering.angles import as_angle, times_parameters
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.decisions import Decisions
from dqirc.lowering.mixers.plan import first_approximate
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.history import mixing_codings
from dqirc.lowering.starts.request import Start
from dqirc.problem.algebra.expression import Expr, Parameter
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.transitions import by_parameters
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import located
from dqirc.synthesis.circuit.angle import Angle
from dqirc.tools.run.simulation.subspace import stays_in_subspace

Function = Expr | Operator


class Phase(NamedTuple):
    """exp(-i angle function)."""

    function: Function
    angle: Angle


class Mixing(NamedTuple):
    """The compiler's mixer at an angle, or else the evolution under the user's own `operator`."""

    operator: Operator | None
    angle: Angle


@dataclass
class Layer:
    phases: list[Phase] = field(default_factory=list)
    mixings: list[Mixing] = field(default_factory=list)


class LayeredCircuit:
    """What the choice of angles knows of a program. `Cost` must have been resolved.

    An ansatz is read as the QAOA circuit that it is when the parameters of each statement are
    equal. The statement's prefix then stands for them all.
    """

    def __init__(
        self,
        program: model.Program,
        codes: Sequence[Code],
        decisions: Decisions,
        options: LoweringOptions,
    ) -> None:
        statements = tuple(map(_with_one_angle, program.statements))
        prefixes = [s.prefix for s in program.statements if isinstance(s, _EACH)]
        self.names = list(dict.fromkeys([*program.parameters, *prefixes]))
        # Angles are chosen as if every `mix` were in the encodings of the first.
        self.problem, self.codes = program.problem, [*mixing_codings(statements, codes), codes][0]
        plain = tuple(s for s in statements if not isinstance(s, model.Recode))
        self.lowering = Lowering(replace(program, statements=plain), options.exact)
        # Lowering the start and one mixer gives the design, at none of the cost's expense.
        before = takewhile(lambda s: not isinstance(s, model.Mix), statements)
        kept = [s for s in before if model.part_of(s) in ("start", "recode")]
        kept += [s for s in statements if isinstance(s, model.Mix)][:1]
        bare = Lowering(replace(program, statements=tuple(kept)), options.exact)
        self.design = bare.lower(codes, decisions, options).design or Design()
        self.approximate = first_approximate(decisions.mixers) is not None

    @cached_property
    def is_simulable(self) -> bool:
        """Tell whether the circuit is a start, phases and the compiler's strict mixers."""
        plain = stays_in_subspace(self.lowering, approximate=self.approximate)
        drives = any(getattr(s, "driver", False) for s in self.lowering.program.statements)
        return plain and not drives and self.lowering.start is not None

    def amplitudes(self, variable: int) -> Array:
        """Return the first amplitudes of a variable, which are equal if a constraint starts it."""
        return self._start.amplitudes(variable, len(self.codes[variable]))

    @cached_property
    def _start(self) -> Start:
        return (self.lowering.start or Start("uniform", {})).with_biases(self.design.biases)

    @cached_property
    def requirements(self) -> dict[int, list[Requirement]]:
        """Return, for each variable, the constraints on it that mixers enforce."""
        found = defaultdict(list)
        for group in self.lowering.groups:
            for requirement in group.requirements:
                for variable in requirement.sizes:
                    found[variable].append(requirement)
        return found

    @cached_property
    def layers(self) -> list[Layer]:
        layers = [Layer()]
        for step in self._steps():
            if isinstance(step, Mixing):
                layers[-1].mixings.append(step)
                continue
            if layers[-1].mixings:
                layers.append(Layer())
            layers[-1].phases.append(step)
        return layers

    def _steps(self) -> Iterator[Phase | Mixing]:
        expanded = self.lowering.expanded
        parts_of = cache(lambda operator: by_parameters(expanded(operator)))
        for statement in model.all_statements(self.lowering.program.statements):
            if not isinstance(statement, model.Evolve | model.Mix):
                continue
            with located(statement.location):
                angle = as_angle(expanded(statement.angle))
                if isinstance(statement, model.Mix):
                    yield Mixing(None, angle.scaled(-1 if statement.driver else 1))
                elif statement.operator.classical:
                    yield Phase(statement.operator, angle)
                else:
                    parts = parts_of(statement.operator).items()
                    for names, part in sorted(parts, key=lambda item: not item[1].diagonal):
                        by = times_parameters(angle, names)
                        yield Phase(part, by) if part.diagonal else Mixing(part, by)


_EACH = model.EvolveEach | model.MixEach


def _with_one_angle(statement: model.Statement) -> model.Statement:
    place = statement.location
    if isinstance(statement, model.EvolveEach):
        return model.Evolve(statement.operator, Parameter(statement.prefix), location=place)
    if isinstance(statement, model.MixEach):
        return model.Mix(Parameter(statement.prefix), location=place)
    return statement
