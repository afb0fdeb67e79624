"""Defining an operation outside dqirc."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from dqirc.dialects import dqir
from dqirc.dialects.modules import DEFINITIONS
from dqirc.dialects.state import STATE
from dqirc.ir import attributes as attr
from dqirc.ir.core import Attribute, Check, OpDefinition
from dqirc.support.diagnostics import CompileError

Found = TypeVar("Found")

_TYPES = {type.name: type for type in (STATE, dqir.VARIABLE, dqir.OPERATOR)}
_ATTRIBUTES: dict[object, Attribute] = {
    bool: attr.FLAG,
    int: Attribute("a whole number", lambda value: type(value) is int),
    float: attr.REAL,
    complex: attr.NUMBER,
    str: attr.TEXT,
    tuple: Attribute("a list", lambda value: type(value) is tuple),
    np.ndarray: attr.dense("a #dense array of finite numbers", "ifc"),
}


def define_op(
    name: str,
    operands: Sequence[str] = (),
    result: str | None = None,
    attributes: Mapping[str, type] | None = None,
    *,
    check: Check | None = None,
) -> OpDefinition:
    """Describe an operation, for a package to register under the entry point `dqirc.ops`.

    Types go by their names in the IR, and attributes by their Python types. `check` is given an
    operation of the right shape, and returns what is wrong with it, or None.
    """
    attributes = attributes or {}
    taken = {definition.dialect for definition in DEFINITIONS.values()}
    if not re.fullmatch(r"[a-z_]+\.\w+", name, re.ASCII) or name.partition(".")[0] in taken:
        mend = f"write `dialect.name`, with a dialect other than {', '.join(sorted(taken))}"
        raise CompileError(f"an operation cannot be named `{name}`", mend)
    for key in attributes:
        if not re.fullmatch(r"[a-z_]+", key):
            mend = "use small letters and underscores"
            raise CompileError(f"`{name}` cannot have an attribute named `{key}`", mend)
    types = tuple(_look_up(_TYPES, operand, name) for operand in operands)
    gives = _look_up(_TYPES, result, name) if result else None
    states = [index for index, type in enumerate(types) if type is STATE]
    if gives is dqir.VARIABLE or states != ([0] if gives is STATE else []):
        raise CompileError(
            f"`{name}` must be a statement, an operator, or have no result",
            "a statement takes one `state`, as its first operand, and gives one",
        )
    kinds = {key: _look_up(_ATTRIBUTES, kind, name) for key, kind in attributes.items()}
    return OpDefinition(name, types, (), gives, kinds, check=check)


def _look_up(table: Mapping[Any, Found], key: object, name: str) -> Found:
    if key not in table:
        choices = ", ".join(getattr(known, "__name__", known) for known in table)
        raise CompileError(f"`{name}` cannot have the type {key!r}", f"use one of {choices}")
    return table[key]
