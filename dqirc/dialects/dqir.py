"""The `dqir` dialect: variables, operators, constraints and statements, with no qubits."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import get_args

from dqirc.dialects.state import STATE, thread_fault
from dqirc.encodings.named import ALIASED
from dqirc.ir import attributes as attr
from dqirc.ir.core import Attribute, Check, OpDefinition, Operation, Type, Value
from dqirc.lowering.starts.warm import MOST_EPSILON
from dqirc.problem.algebra.functions import FUNCTIONS
from dqirc.problem.model.problem import Method, Relation
from dqirc.problem.model.program import StartKind
from dqirc.support import limits

VARIABLE = Type("dqir.var")
OPERATOR = Type("dqir.op")
PLAN = Type("plan")
_TABLE = attr.dense("a #dense array of finite f64", "f")
# Which statement of the source this was. Where no statement says, it is the place in the circuit.
_SOURCE_NUMBER = attr.COUNT.or_absent()
_DOMAIN = Attribute(
    "a list of distinct numbers or of distinct strings",
    lambda v: (attr.REALS.accepts(v) or attr.TEXTS.accepts(v)) and 0 < len(v) == len(set(v)),
)


def levels_of(variable: Value) -> int:
    """An ancilla of a plan lists no values, and has two levels."""
    if variable.definer.get("defined"):
        return 1
    return len(variable.definer.get("values", (0, 1))) + int(variable.definer.get("padding", 0))


def _check_var(op: Operation) -> str | None:
    if op.get("defined") and (
        op.get("encoding") != "binary" or op.get("padding") or op.get("slack")
    ):
        return "needs the binary encoding, and no padding or slack, if it is `defined`"
    if aliases := op.get("aliases"):
        if op.get("defined") or "encoding" not in op.attributes:
            return "needs an `encoding`, and cannot be `defined`, if it has `aliases`"
        if op.get("padding", 0) not in (0, len(aliases)) or max(aliases) >= len(op["values"]):
            return "needs in `aliases` the level of a value for each level of `padding`"
    elif op.get("padding", 0) and op.get("encoding") not in ("binary", "gray"):
        return "can have padding only in the binary or gray encoding"
    if "codewords" in op.attributes and "encoding" not in op.attributes:
        return "needs the name of the `encoding` that its codewords spell"
    if (kept := op.get("kept")) is not None and not (
        len(set(kept)) == len(kept) == len(op["values"])
        and max(kept, default=0) < op.get("declared", 0) <= limits.LEVELS.most
    ):
        return "needs in `kept` a distinct place below `declared` for each value"
    return "has too many levels" if levels_of(op.result) > limits.LEVELS.most else None


def _shape_fault(shape: Sequence[int], variables: Sequence[Value]) -> str | None:
    wanted = list(map(levels_of, variables))
    return None if list(shape) == wanted else f"needs an array of shape {wanted}"


def _check_table(op: Operation) -> str | None:
    if len(set(op.operands)) < len(op.operands):
        return "names a variable twice"
    return _shape_fault(op["values"].shape, op.operands)


def _check_levels(op: Operation) -> str | None:
    beyond = max(op.attributes.values()) >= levels_of(op.operands[0])
    return "names a level that its variable lacks" if beyond else None


def _check_terms(op: Operation) -> str | None:
    scopes, shape = op["scopes"], [size for table in op["tables"] for size in table.shape]
    if scopes.shape != (len(op["weights"]), len(shape)):
        return "needs in `scopes` a row per weight and a column per axis of its tables"
    if scopes.min() < 0 or scopes.max() >= len(op.operands):
        return "has an entry in `scopes` that is not the index of an operand"
    ordered = scopes.copy()
    ordered.sort(axis=1)
    if len(set(op.operands)) < len(op.operands) or (ordered[:, 1:] == ordered[:, :-1]).any():
        return "names a variable twice"
    levels = list(map(levels_of, op.operands))
    columns = zip(scopes.T.tolist(), shape, strict=True)
    fits = all(levels[i] == size for column, size in columns for i in set(column))
    return None if fits else "has a table whose axes do not fit its variables"


def _check_sum(op: Operation) -> str | None:
    fits = len(op.get("weights", op.operands)) == len(op.operands)
    return None if fits else "needs one weight for each operand"


def _check_apply(op: Operation) -> str | None:
    if (op["function"] == "lookup") != ("table" in op.attributes):
        return "has a `table` for the function lookup, and for no other"
    wanted = op["table"].ndim if op["function"] == "lookup" else FUNCTIONS[op["function"]][1]
    return None if wanted in (None, len(op.operands)) else f"needs {wanted} operands"


def _check_warm_start(op: Operation) -> str | None:
    if not 0 < op["epsilon"] <= MOST_EPSILON:
        return f"needs an `epsilon` above 0 and at most {MOST_EPSILON}"
    with suppress(ValueError, RecursionError):
        if isinstance(json.loads(op.get("guess", "{}")), dict):
            return None
    return "needs a `guess` that is a JSON object"


def _check_constraint(op: Operation) -> str | None:
    types = [operand.type for operand in op.operands]
    if op.get("weight", 1) <= 0:
        return "needs a positive weight"
    if op["relation"] != "alldiff":
        return None if types == [OPERATOR] else "takes one !dqir.op"
    distinct = set(types) == {VARIABLE} and len(set(op.operands)) == len(types)
    return None if distinct else "takes distinct variables"


def _check_amplitudes(op: Operation) -> str | None:
    amplitudes = op["amplitudes"]
    fits = len(amplitudes) == levels_of(op.operands[1]) and any(amplitudes)
    return None if fits else "needs one amplitude for each level, not all zero"


def _check_evolve(op: Operation) -> str | None:
    fits = op.get("steps", 1) >= 1 and op.get("order", 1) in (1, 2)
    return None if fits else "needs at least 1 step, and order 1 or 2"


def _check_imaginary(op: Operation) -> str | None:
    fits = op["time"] > 0 and 1 <= op["steps"] <= limits.STATEMENTS.most
    return None if fits else "needs a positive time, and a number of steps within the limit"


def _check_permute(op: Operation) -> str | None:
    fits = sorted(op["images"]) == list(range(levels_of(op.operands[1])))
    return None if fits else "needs each level once in `images`"


def _check_recode(op: Operation) -> str | None:
    variables = op.operands[1:]
    if len(set(variables)) < len(variables):
        return "names a variable twice"
    if any(v.definer.get(key) for v in variables for key in ("padding", "aliases", "defined")):
        return "cannot take a variable that is `defined`, or has `padding` or `aliases`"
    if op.get("added") and "codewords" in op.attributes:
        return "needs an encoding that has a name, if it is `added`"
    return "cannot give a value several codewords" if op["encoding"] == ALIASED else None


def _check_if(op: Operation) -> str | None:
    if any(region.find(RECODE) for region in op.regions):
        return "cannot hold `dqir.recode`"
    return thread_fault(op, ("dqir",))


def _check_planned(op: Operation) -> str | None:
    kinds = {inner.kind for inner in op.regions[0].operations[:-1]}
    if not kinds <= {EVOLVE, EVOLVE_EACH, PERMUTE, IF}:
        return "holds a statement that evolves, permutes or branches"
    return thread_fault(op, ("dqir",))


def _operator(
    name: str,
    operands: tuple[Type, ...] = (),
    more: tuple[Type, ...] = (),
    check: Check | None = None,
    **attributes: Attribute,
) -> OpDefinition:
    return OpDefinition(f"dqir.{name}", operands, more, OPERATOR, attributes, 0, True, check)


def _statement(
    name: str, *operands: Type, check: Check | None = None, **attributes: Attribute
) -> OpDefinition:
    attributes["statement"] = _SOURCE_NUMBER
    return OpDefinition(f"dqir.{name}", (STATE, *operands), (), STATE, attributes, check=check)


VAR = OpDefinition(
    "dqir.var",
    result=VARIABLE,
    attributes={
        "name": attr.TEXT,
        "values": _DOMAIN,
        "encoding": attr.TEXT.or_absent(),
        "codewords": attr.TEXTS.or_absent(),
        "padding": attr.COUNT.or_absent(),
        "aliases": attr.COUNTS.or_absent(),
        "slack": attr.FLAG.or_absent(),
        "declared": attr.COUNT.or_absent(),
        "kept": attr.COUNTS.or_absent(),
        "defined": attr.FLAG.or_absent(),
    },
    check=_check_var,
)
PARAM = OpDefinition("dqir.param", result=OPERATOR, attributes={"name": attr.TEXT})

CONSTANT = _operator("constant", value=attr.NUMBER)
COST = _operator("cost", scaled=attr.FLAG.or_absent())
INDICATOR = _operator("indicator", (VARIABLE,), check=_check_levels, level=attr.COUNT)
VALUE = _operator("value", (VARIABLE,), check=_check_table, values=_TABLE)
TRANSFER = _operator("transfer", (VARIABLE,), check=_check_levels, to=attr.COUNT, of=attr.COUNT)
LOCAL = _operator(
    "local",
    (VARIABLE,),
    check=lambda op: _shape_fault(op["matrix"].shape, [*op.operands] * 2),
    matrix=attr.dense("a #dense matrix of finite f64 or c128", "fc", 2),
)
TABLE = _operator("table", (VARIABLE,), (VARIABLE,), _check_table, values=_TABLE)
TERMS = _operator(
    "terms",
    (VARIABLE,),
    (VARIABLE,),
    _check_terms,
    tables=attr.list_of(_TABLE, "a list of #dense arrays of finite f64"),
    scopes=attr.dense("a #dense matrix of i64", "i", 2),
    weights=attr.dense("a #dense vector of finite f64", "f", 1),
)
SUM = _operator("sum", (), (OPERATOR,), _check_sum, weights=attr.NUMBERS.or_absent())
PRODUCT = _operator("product", (), (OPERATOR,))
ADJOINT = _operator("adjoint", (OPERATOR,))
APPLY = _operator(
    "apply",
    (OPERATOR,),
    (OPERATOR,),
    _check_apply,
    function=attr.one_of(*FUNCTIONS, "lookup"),
    table=_TABLE.or_absent(),
)

OBJECTIVE = OpDefinition(
    "dqir.objective", (OPERATOR,), attributes={"sense": attr.one_of("minimize", "maximize")}
)
CONSTRAINT = OpDefinition(
    "dqir.constraint",
    more=(OPERATOR, VARIABLE),
    attributes={
        "name": attr.TEXT,
        "relation": attr.one_of(*get_args(Relation)),
        "method": attr.one_of(*get_args(Method)).or_absent(),
        "weight": attr.REAL.or_absent(),
        "reason": attr.TEXT.or_absent(),
        "soft": attr.FLAG.or_absent(),
    },
    check=_check_constraint,
)
DEFINE = OpDefinition("dqir.define", (VARIABLE, OPERATOR))
REPORT = OpDefinition("dqir.report", (OPERATOR,), attributes={"name": attr.TEXT})
BOUND = OpDefinition("dqir.bound", attributes={"name": attr.TEXT, "value": attr.REAL})
ANGLE = OpDefinition("dqir.angle", attributes={"name": attr.TEXT, "value": attr.REAL})
EXPORT = OpDefinition("dqir.export", (OPERATOR,))
NOTE = OpDefinition("dqir.note", attributes={"subject": attr.TEXT, "text": attr.TEXT})
WARM_START = OpDefinition(
    "dqir.warm_start",
    attributes={"epsilon": attr.REAL, "guess": attr.TEXT.or_absent()},
    check=_check_warm_start,
)
SETTINGS = OpDefinition(
    "dqir.settings", attributes={"used": attr.TEXTS, "flags": attr.TEXTS.or_absent()}
)
PENALTY = OpDefinition("dqir.penalty", (OPERATOR,))

PREPARE = _statement("prepare", kind=attr.one_of(*get_args(StartKind)))
PREPARE_VARIABLE = _statement(
    "prepare_variable", VARIABLE, check=_check_amplitudes, amplitudes=attr.NUMBERS
)
EVOLVE = _statement(
    "evolve",
    OPERATOR,
    OPERATOR,
    check=_check_evolve,
    steps=attr.COUNT.or_absent(),
    order=attr.COUNT.or_absent(),
)
MIX = _statement("mix", OPERATOR, driver=attr.FLAG.or_absent())
EVOLVE_EACH = _statement("evolve_each", OPERATOR, prefix=attr.TEXT)
MIX_EACH = _statement("mix_each", prefix=attr.TEXT)
IMAGINARY_TIME = _statement(
    "imaginary_time", check=_check_imaginary, time=attr.REAL, steps=attr.COUNT
)
PERMUTE = _statement("permute", VARIABLE, OPERATOR, check=_check_permute, images=attr.COUNTS)
RECODE = OpDefinition(
    "dqir.recode",
    (STATE, VARIABLE),
    (VARIABLE,),
    STATE,
    {
        "encoding": attr.TEXT,
        "codewords": attr.TEXTS.or_absent(),
        "added": attr.FLAG.or_absent(),
        "statement": _SOURCE_NUMBER,
    },
    check=_check_recode,
)
IF = OpDefinition(
    "dqir.if",
    (STATE, OPERATOR),
    result=STATE,
    attributes={"statement": _SOURCE_NUMBER},
    regions=2,
    check=_check_if,
)
PLANNED = OpDefinition("dqir.planned", (STATE, PLAN), result=STATE, regions=1, check=_check_planned)
CIRCUIT = OpDefinition("dqir.circuit", regions=1, check=lambda op: thread_fault(op, ("dqir",)))
