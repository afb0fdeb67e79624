"""A plan: the steps by which a statement is carried out, as plain data.

Planning chooses the steps, and lowering turns each into gates on its own. Steps compare by value,
so equal plans are shared. Ancillas count as variables of two levels, numbered after the problem's.

A new kind of step needs a class here, an operation in `dialects/plan.py`, and a case in
`lowering/steps.py`. Its fields are converted to and from the IR by their declared types.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from dqirc.problem.algebra.operator import Operator


@dataclass(frozen=True)
class PlanStep:
    pass


Plan: TypeAlias = tuple[PlanStep, ...]
Variables: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Rotate(PlanStep):
    """Rotate about each term of a Hermitian operator in turn, by `share` of an angle.

    The operator is wholly diagonal or has no diagonal. The angle is `angle` if that is given; else
    the parameter of this `block` of an ansatz; else the angle of the statement.
    """

    operator: Operator
    angle: Operator | None = None
    share: float = 1.0
    block: int | None = None
    backwards: bool = False


@dataclass(frozen=True)
class RotateByLogic(PlanStep):
    """Rotate as `Rotate` does about a weighted sum of conditions, which Toffolis compute.

    The operator may have wide functions. The ancillas are in the state 0, and are left in it.
    """

    operator: Operator
    angle: Operator | None = None
    share: float = 1.0
    block: int | None = None
    ancillas: Variables = ()


@dataclass(frozen=True)
class Repeat(PlanStep):
    count: int
    body: Plan


@dataclass(frozen=True)
class Compute(PlanStep):
    """Borrow ancillas in the state 0, run `compute`, run `apply`, and undo `compute`.

    `apply` must not move what `compute` has read or written, or the ancillas would not return to 0.
    """

    ancillas: Variables
    compute: Plan
    apply: Plan


@dataclass(frozen=True)
class Hadamard(PlanStep):
    """A Hadamard gate on each ancilla, which takes the number 0 to its Fourier state."""

    ancillas: Variables


@dataclass(frozen=True)
class FourierAdd(PlanStep):
    """Add a whole-valued function to a register in the Fourier basis, lowest digit first.

    The `ancillas` are its digits from the place `lowest` on. Each also leaves a phase in proportion
    to `amount`, which subtracting the amount takes away again.
    """

    amount: Operator
    ancillas: Variables
    lowest: int = 0


@dataclass(frozen=True)
class FourierTransform(PlanStep):
    """Take a row of ancillas, or a binary or Gray variable, to the Fourier basis, or else back.

    The steps around it depend on the codewords, so it names the `encoding` that they were made for.
    """

    register: Variables
    encoding: str = "binary"
    inverse: bool = False


def all_steps(plan: Plan) -> Iterator[PlanStep]:
    """Yield the steps and those inside them, in order."""
    for step in plan:
        yield step
        if isinstance(step, Repeat):
            yield from all_steps(step.body)
        elif isinstance(step, Compute):
            yield from all_steps(step.compute + step.apply)
