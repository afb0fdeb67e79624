"""Checking several statements against one run of gates.

A statement that the compiler fused into an earlier one, or dropped, has no gates of its own. So
the gates marked N must do what statement N and the gateless ones after it do together. That is
worked out here from the source's meaning, with no use of the patterns that did the rewriting.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from math import fsum

from dqirc.problem.algebra.expression import Constant
from dqirc.problem.model import program as model
from dqirc.synthesis.circuit.gates import Gate
from dqirc.tools.verify.checks import require_close, starting_states
from dqirc.tools.verify.following import Values
from dqirc.tools.verify.meaning import Meaning, State, number
from dqirc.tools.verify.outcome import Wrong
from dqirc.tools.verify.registers import Encoded

JOINABLE = (model.Evolve, model.Permute, model.If, model.Mix)
_ROUNDING = 1e-12


def are_alike(statements: Sequence[model.Statement]) -> bool:
    """Say whether the statements are of one sort, so that one might well hold them all."""
    sorts = {(type(s), isinstance(s, model.Evolve) and s.operator.classical) for s in statements}
    return len(sorts) == 1


@dataclass(frozen=True)
class Joiner:
    """`check_mix` checks gates against one `mix`."""

    encoded: Encoded
    values: Values
    check_mix: Callable[[model.Mix, Sequence[Gate]], str]

    def check(self, statements: Sequence[model.Statement], gates: Sequence[Gate]) -> str:
        """Raise Wrong or Unchecked unless the gates do exactly what these statements do in turn.

        Mixes cannot be multiplied out with the rest. So stretches of mixes and of other statements
        are struck out where they do nothing, until one stretch is left for the gates.
        """
        stretches: list[list[model.Statement]] = []
        for mixing, found in groupby(statements, lambda s: isinstance(s, model.Mix)):
            if stretches and isinstance(stretches[-1][0], model.Mix) == mixing:
                stretches[-1] += found
            else:
                stretches.append(list(found))
            if len(stretches) > bool(gates):
                with suppress(Wrong):
                    self._check_stretch(stretches[-1], [])
                    stretches.pop()
        if len(stretches) > bool(gates):
            raise Wrong("the statements neither cancel nor make one")
        return self._check_stretch(stretches[0], gates) if gates else "nothing to do"

    def _check_stretch(self, statements: Sequence[model.Statement], gates: Sequence[Gate]) -> str:
        if mixes := [s for s in statements if isinstance(s, model.Mix)]:
            return self._check_mixes(mixes, gates)
        rows, meaning = starting_states(self.encoded, gates), Meaning(self.values)
        starts: list[State] = [{row: 1.0} for row in rows]
        due = reduce(lambda states, step: meaning.after(step, states), statements, starts)
        require_close(self.encoded, rows, due, gates, self.values, "what the source says")
        return self.encoded.claim("exact", len(rows))

    def _check_mixes(self, mixes: Sequence[model.Mix], gates: Sequence[Gate]) -> str:
        turning = [(mix, angle) for mix in mixes if (angle := number(mix.angle, self.values))]
        if len(turning) > 1 and not self._partial_mixers_commute():
            raise Wrong("these mixes do not make one, as their partial mixers need not commute")
        if len({mix.driver for mix, _ in turning}) > 1:
            raise Wrong("a driver and a mix do not make one")
        angles = [angle for _, angle in turning]
        if gates:
            first = turning[0][0] if turning else mixes[0]
            return self.check_mix(replace(first, angle=Constant(fsum(angles))), gates)
        if abs(fsum(angles)) > _ROUNDING * fsum(map(abs, angles)):
            raise Wrong("the angles of these mixes do not cancel")
        return "nothing to do"

    def _partial_mixers_commute(self) -> bool:
        return not self.encoded.groups and all(
            len(register.words) <= 2 or len(register.words) == 2 ** len(register.qubits)
            for register in self.encoded.listed
        )
