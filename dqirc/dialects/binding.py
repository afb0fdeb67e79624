"""Giving parameters their values, at any stage."""

from __future__ import annotations

from collections.abc import Mapping
from math import isfinite
from typing import SupportsFloat

from dqirc.dialects import dqir
from dqirc.dialects.modules import circuit_of
from dqirc.ir.core import Builder, Module, Operation
from dqirc.support.diagnostics import CompileError, did_you_mean
from dqirc.support.qasm_names import qasm_names


def bind(module: Module, values: Mapping[str, float]) -> None:
    parameters = {op["name"]: op for op in module.find(dqir.PARAM)}
    in_qasm = {new: old for old, new in qasm_names(list(parameters)).items()}
    constants = {}
    for given, value in values.items():
        name = in_qasm.get(given, given)
        if name not in parameters:
            known = f"it has {', '.join(list(parameters)[:12]) or 'none'}"
            mend = did_you_mean(name, parameters, known)
            if f"{name.rpartition('_')[0]}_0" in parameters:
                mend = f"{known}; each layer of --layers has its own"
            raise CompileError(f"the circuit has no parameter `{name}`", mend)
        if not (isinstance(value, SupportsFloat) and isfinite(value)):
            raise CompileError(f"`{name}` cannot be {value!r}", "give a finite angle in radians")
        constant = Operation(dqir.CONSTANT, attributes={"value": float(value)})
        parameters[name].result.replace_with(constant.result)
        record = Operation(dqir.BOUND, attributes={"name": name, "value": float(value)})
        constants[parameters[name]] = constant, record
    module.operations = [new for op in module.operations for new in constants.get(op, [op])]


def record_angles(module: Module, values: Mapping[str, float]) -> None:
    """Record values for parameters, each by its name or by the prefix that an ansatz gives it."""
    builder = Builder(module, before=circuit_of(module))
    for name, value in values.items():
        builder.add(dqir.ANGLE, name=name, value=value)


def bind_chosen_angles(module: Module) -> None:
    """Give each free parameter its recorded value. Lowering must have made them all."""
    records = module.find(dqir.ANGLE)
    chosen = {op["name"]: op["value"] for op in records}
    names = [op["name"] for op in module.find(dqir.PARAM)] if chosen else []
    values = {name: chosen.get(name, chosen.get(name.rpartition("_")[0])) for name in names}
    module.erase(records)
    bind(module, {name: value for name, value in values.items() if value is not None})
