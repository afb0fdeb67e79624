"""Which variables a Grover mixer or a warm mixer reflects together.

Both are exp(-i b weight |s><s|), where s is the first state of some variables. `grover` takes all
its variables at once (Bärtschi and Eidenbenz, arXiv:2006.00354), and `grover-each` takes each group
and each other variable alone. `warm` takes each variable alone at twice the weight, which on a bit
is the mixer of Egger, Mareček and Woerner (arXiv:2009.10095), and from an equal start is `strict`.
"""

from __future__ import annotations

from collections.abc import Sequence

from dqirc.encodings.code import Code
from dqirc.lowering.decisions import MixerDesign
from dqirc.problem.constraints.groups import Group
from dqirc.problem.model.design import Reflection
from dqirc.support.diagnostics import CompileError

WEIGHTS = {"grover": 1, "grover-each": 1, "warm": 2}
# These take the place of the constraints' own mixers too.
OVER_GROUPS = ("grover", "grover-each")


def reflections_of(
    mixer: MixerDesign, groups: Sequence[Group], codes: Sequence[Code]
) -> list[Reflection]:
    """Return the reflections of a design, which must not cut through a group."""
    own = set(mixer.variables)
    met = [group for group in groups if not own.isdisjoint(group.sizes)]
    if met and not (mixer.design in OVER_GROUPS and all(own >= g.sizes.keys() for g in met)):
        amount = "all or none" if mixer.design in OVER_GROUPS else "none"
        raise CompileError(
            f"the `{mixer.design}` mixer needs {amount} of the variables of a constraint's mixer",
            "change this `dqir.mixer`, or delete it so that `design-mixers` chooses again",
            mixer.location,
        )
    free = sorted(own.difference(*(group.sizes for group in met)))
    units: list[tuple[int, ...]] = [(v,) for v in free if len(codes[v]) > 1]
    units += [tuple(group.sizes) for group in met]
    if mixer.design == "grover" and units:
        units = [tuple(sorted(variable for unit in units for variable in unit))]
    return [Reflection(unit, WEIGHTS[mixer.design]) for unit in units]
