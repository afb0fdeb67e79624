"""Operators as angles, which are sums of multiples of parameters."""

from __future__ import annotations

from dqirc.problem.algebra.operator import Operator
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.angle import Angle


def as_angle(operator: Operator) -> Angle:
    for monomial, coefficient in operator.terms.items():
        if monomial.factors or monomial.wide or coefficient.imag or len(monomial.parameters) > 1:
            raise CompileError(
                "an angle must be real, and a sum of multiples of parameters",
                "give the product a parameter of its own, or fix one with --bind",
            )
    weights = tuple((m.parameters[0], c.real) for m, c in operator.terms.items() if m.parameters)
    return Angle(operator.offset, weights)


def times_parameters(angle: Angle, parameters: tuple[str, ...]) -> Angle:
    if not parameters:
        return angle
    if len(parameters) > 1 or angle.weights:
        names = " * ".join([*parameters, *(name for name, _ in angle.weights[:1])])
        raise CompileError(
            f"this needs the product {names}, but an angle is a sum of multiples of parameters",
            "evolve by a number, or fix a parameter with --bind",
        )
    return Angle.of(parameters[0]).scaled(angle.offset)
