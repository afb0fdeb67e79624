"""QAOA: a feasible start, rounds of cost and mixer, and measurement."""

from __future__ import annotations

from dataclasses import replace

from dqirc.algebra.expression import Cost, Parameter
from dqirc.model import program as model


def qaoa(program: model.Program, layers: int) -> model.Program:
    cost, place = Cost(), program.problem.location
    statements: list[model.Statement] = [model.Prepare("feasible")]
    names: list[str] = []
    for layer in range(layers):
        gamma, beta = Parameter(f"gamma_{layer}"), Parameter(f"beta_{layer}")
        statements += model.Evolve(cost, gamma, location=place), model.Mix(beta)
        names += gamma.name, beta.name
    return replace(program, parameters=tuple(names), statements=(*statements, model.Measure()))
