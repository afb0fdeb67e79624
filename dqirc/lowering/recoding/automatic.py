"""Recoding that `auto` adds: variables mix in one encoding, and take another for the cost.

The trial circuits of `encoding_choice.py` already say what each part costs in each encoding, so
such a pair is priced with no further lowering: the start and the mixer of one trial, the rest of
another, and a conversion each way for every layer.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, permutations
from typing import NamedTuple

from dqirc.lowering.allocation import code_of
from dqirc.lowering.estimate import variable_costs
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.choice import conversion_for
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Variable
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.encoded import EncodedCircuit

# A pair must cost less than this share of either encoding alone. The estimates are rough, and this
# margin keeps them from suggesting a pair for tours, assignments, colourings and tables, where none
# gains more than 1%.
_MOST_SHARE = 0.8


class Visit(NamedTuple):
    """A family mixes as in the trial `home`, and takes this encoding for the other statements."""

    home: int
    encoding: str
    share: float
    qubits: int


def may_recode(program: model.Program, options: LoweringOptions) -> bool:
    """Say whether `auto` may add recodes. They are counted in gates, and need valid codewords."""
    statements = program.statements
    is_settled = any(
        isinstance(s, model.Recode) or s.plan is not None or s.number is not None
        for s in statements
    )
    wants_few_gates = options.optimize != "depth" and not options.exact
    return wants_few_gates and model.mixes(statements) and not is_settled


class Visits:
    """Prices pairs of encodings from the trials, each of which is its variables and its circuit."""

    def __init__(
        self,
        program: model.Program,
        trials: Sequence[tuple[list[Variable], EncodedCircuit]],
        options: LoweringOptions,
    ) -> None:
        self.program, self.trials, self.gate_set = program, trials, options.gates
        self.trips = sum(away for away, _ in groupby(program.statements, _is_away))
        self._costs: dict[int, tuple[Array, Array]] = {}

    def _split(self, trial: int) -> tuple[Array, Array]:
        """Return each variable's gates at home, and in the statements that it is away for."""
        if trial not in self._costs:
            variables, circuit = self.trials[trial]
            steps = defaultdict(list)
            for step in circuit.steps:
                steps[_is_away(self.program.statements[step.statement or 0])].append(step)
            parts = (replace(circuit, steps=tuple(steps[away])) for away in (False, True))
            home, away = (variable_costs(p, len(variables), "cx", self.gate_set) for p in parts)
            self._costs[trial] = home, away
        return self._costs[trial]

    def of(self, family: list[int]) -> Iterator[Visit]:
        """Yield the pairs that save gates, each with its share of those of `home` alone."""
        named = [
            number
            for number, (variables, circuit) in enumerate(self.trials)
            if not (
                variables[family[0]].codewords or (circuit.design and circuit.design.approximate)
            )
        ]
        for home, other in permutations(named, 2):
            own, visited = (code_of(self.trials[n][0][family[0]]) for n in (home, other))
            (mixing, staying), (rival, visiting) = (
                (float(part[family].sum()) for part in self._split(n)) for n in (home, other)
            )
            bound = _MOST_SHARE * min(mixing + staying, rival + visiting)
            if mixing + visiting >= bound:
                continue
            conversion = conversion_for(own, visited, None)
            gates = mixing + visiting + 2 * self.trips * len(family) * conversion.two_qubit
            if gates < bound:
                qubits = len(family) * len(conversion.wires)
                yield Visit(home, visited.name, gates / (mixing + staying), qubits)


def _is_away(statement: model.Statement) -> bool:
    return isinstance(statement, model.Evolve | model.EvolveEach | model.Permute | model.If)


def with_visits(program: model.Program, visited: Mapping[int, str]) -> model.Program:
    """Put each variable in its visited encoding for all statements but the start and the mixes."""

    def recodes(names: Mapping[int, str], beside: model.Statement) -> Iterator[model.Recode]:
        for name in dict.fromkeys(names.values()):
            variables = tuple(sorted(v for v, own in names.items() if own == name))
            yield model.Recode(variables, name, added=True, location=beside.location)

    homes = {v: program.problem.variables[v].encoding or "binary" for v in visited}
    statements: list[model.Statement] = []
    for away, found in groupby(program.statements, _is_away):
        run = list(found)
        statements += [*recodes(visited, run[0]), *run, *recodes(homes, run[-1])] if away else run
    return replace(program, statements=tuple(statements))
