"""The kinds of attribute, and the text form of those that hold bulk data."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dqirc.ir.core import Attribute
from dqirc.support.arrays import Array

ELEMENT_TYPES: dict[str, type] = {"i64": int, "f64": float, "c128": complex}
ELEMENT_NAMES = {"i": "i64", "f": "f64", "c": "c128"}


class BulkFormat(NamedTuple):
    """An attribute written `#keyword<header>[body]`. `parse` raises ValueError on bad text."""

    keyword: str
    type: type
    format: Callable[[Any], tuple[str, str]]
    parse: Callable[[str, str], Any]


def _format_dense(array: Array) -> tuple[str, str]:
    header = "x".join([*map(str, array.shape), ELEMENT_NAMES[array.dtype.kind]])
    return header, ", ".join(map(repr, array.ravel().tolist()))


def _parse_dense(header: str, body: str) -> Array:
    *shape, element = header.split("x")
    if element not in ELEMENT_TYPES:
        raise ValueError(f"its element type must be one of {', '.join(ELEMENT_TYPES)}")
    convert = ELEMENT_TYPES[element]
    entries = [convert(entry) for entry in body.split(",")] if body.strip() else []
    return np.array(entries, convert).reshape([int(size) for size in shape])


DENSE = BulkFormat("dense", np.ndarray, _format_dense, _parse_dense)


def is_real(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def is_number(value: Any) -> bool:
    return is_real(value) or (
        type(value) is complex and is_real(value.real) and is_real(value.imag)
    )


def list_of(item: Attribute, description: str) -> Attribute:
    return Attribute(description, lambda v: type(v) is tuple and all(map(item.accepts, v)))


def one_of(*choices: str) -> Attribute:
    return Attribute(f"one of {', '.join(choices)}", lambda v: type(v) is str and v in choices)


def dense(description: str, kinds: str, dimensions: int | None = None) -> Attribute:
    return Attribute(
        description,
        lambda value: (
            isinstance(value, np.ndarray)
            and value.dtype.kind in kinds
            and value.size > 0
            and value.ndim == (dimensions or max(value.ndim, 1))
            and bool(np.isfinite(value).all())
        ),
    )


TEXT = Attribute("a string", lambda value: type(value) is str)
FLAG = Attribute("true or false", lambda value: type(value) is bool)
COUNT = Attribute("a whole number from 0", lambda value: type(value) is int and 0 <= value < 2**31)
REAL = Attribute("a finite real number", is_real)
NUMBER = Attribute("a finite number", is_number)
TEXTS = list_of(TEXT, "a list of strings")
COUNTS = list_of(COUNT, "a list of whole numbers from 0")
REALS = list_of(REAL, "a list of finite real numbers")
NUMBERS = list_of(NUMBER, "a list of finite numbers")
