"""The `subject to` statement."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from dqirc.frontend import logic
from dqirc.frontend.builtins import collisions
from dqirc.frontend.evaluator import Evaluator, Locals, shallow
from dqirc.frontend.selections import flattened
from dqirc.frontend.values import (
    COLLECTIONS,
    NUMBERS,
    SourceValue,
    as_float,
    as_function,
    shown,
    variable_of,
)
from dqirc.problem.algebra.expression import Expr, add
from dqirc.problem.model.problem import Constraint, Method, Relation
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, did_you_mean, located, warn
from dqirc.support.grammars import Node

_METHODS: dict[str, Method] = {"mixer": "mixer", "penalty": "penalty", "slack": "slack"}
_LISTS = ("list", "tuple", "set")
_RELATIONS: dict[str, tuple[Relation, int]] = {
    "==": ("eq", 1),
    "<=": ("le", 1),
    "<": ("lt", 1),
    ">=": ("le", -1),
    ">": ("lt", -1),
}


def read_constraints(evaluator: Evaluator, statement: Node) -> list[Constraint]:
    body, *options = statement.nodes()
    clauses = [option for option in options if option.kind in ("for_clause", "filter")]
    method, weight = (_single(evaluator, options, kind) for kind in ("method", "weight"))
    location = evaluator.place(body)
    found: list[Constraint] = []
    for local, condition in evaluator.bindings(clauses, {}):
        evaluator.context.spend(limits.LOOP_WORK.most // limits.CONSTRAINTS.most // 2)
        limits.CONSTRAINTS.check(len(found) + 1, "this statement")
        template = Constraint("", "holds", location=location)
        if weight:
            template = replace(template, weight=evaluator.converted(weight.node(0), local, _weight))
        if method:
            template = replace(template, method=_method(evaluator, method, weight))
        with located(location):
            if isinstance(condition, Expr):
                holds = evaluator.converted(body, local, partial(_holds, evaluator))
                found.append(_predicate(template, logic.select(condition, holds, 1)))
            else:
                found += _parts(evaluator, body, local, template)
    if all(map(_is_plainly_true, found)):
        reason = "it is true whatever the variables are" if found else "its loop has no passes"
        warn(f"this constraint has no effect: {reason}", "correct or remove it", location)
    name = str(statement.children[1] or f"line {location.line}")
    if len(found) == 1 and not clauses:
        return [replace(found[0], name=name)]
    return [replace(constraint, name=f"{name}[{i}]") for i, constraint in enumerate(found)]


def _is_plainly_true(constraint: Constraint) -> bool:
    """Tell whether a constraint is a condition that always holds.

    Limits that merely cannot be reached are common in real data, and do not count.
    """
    function = constraint.function
    return constraint.relation == "holds" and function is not None and function.bounds[0] > 0


def _holds(evaluator: Evaluator, value: SourceValue) -> logic.Truth:
    """Return the truth of a condition, where a list of conditions stands for all of them."""
    if not isinstance(value, COLLECTIONS):
        return logic.truth(value)
    items = flattened(evaluator.context, value)
    return logic.all_of(logic.where(there, logic.truth(entry), True) for entry, there in items)


def _single(evaluator: Evaluator, options: list[Node], kind: str) -> Node | None:
    given = [option for option in options if option.kind == kind]
    if len(given) > 1:
        raise CompileError(f"the {kind} is given twice", "keep one", evaluator.place(given[1]))
    return given[0] if given else None


def _weight(value: SourceValue) -> float:
    if not isinstance(value, int | float) or value <= 0:
        raise CompileError(f"the weight is {shown(value)}", "use a positive constant")
    return as_float(value)


def _method(evaluator: Evaluator, node: Node, weight: Node | None) -> Method:
    name = node.token(0)
    if name not in _METHODS:
        mend = did_you_mean(name, _METHODS, "write `by mixer`, `by penalty` or `by slack`")
        raise CompileError(f"there is no method `{name}`", mend, evaluator.place(name))
    if weight and name == "mixer":
        raise CompileError("a mixer has no weight", "remove the weight", evaluator.place(weight))
    return _METHODS[name]


def _predicate(template: Constraint, value: SourceValue) -> Constraint:
    return replace(template, function=shallow(as_function(logic.truth(value))))


def _parts(
    evaluator: Evaluator, node: Node, local: Locals, template: Constraint
) -> Iterator[Constraint]:
    """Yield the constraints that `node` is the conjunction of, each in its most telling form."""
    inner = node.nodes()
    if node.kind == "paren" and inner[0].kind != "generator":
        yield from _parts(evaluator, inner[0], local, template)
    elif node.kind == "comparison":
        sides = [evaluator.evaluate(side, local) for side in inner]
        for symbol, left, right in zip(node.children[1::2], sides, sides[1:], strict=False):
            yield _comparison(evaluator, logic.plain_symbol(str(symbol)), left, right, template)
    elif _calls(evaluator, node, local, "alldiff"):
        yield _alldiff(evaluator, [evaluator.evaluate(n, local) for n in inner[1:]], template)
    else:
        yield from _conjuncts(evaluator, node, local, template)


def _conjuncts(
    evaluator: Evaluator, node: Node, local: Locals, template: Constraint
) -> list[Constraint]:
    # Evaluating the whole first reports errors as Python's short-circuits would have them.
    whole = _predicate(template, _holds(evaluator, evaluator.evaluate(node, local)))
    inner = node.nodes()
    pieces: Iterator[tuple[Node, Locals, SourceValue]]
    if _calls(evaluator, node, local, "all") and len(inner) == 2:
        node, inner = inner[1], inner[1].nodes()
    if node.kind in ("paren", *_LISTS) and inner and inner[0].kind == "generator":
        node, inner = inner[0], inner[0].nodes()
    if node.kind in ("conjunction", *_LISTS) and inner:
        pieces = ((part, local, True) for part in inner)
    elif node.kind == "generator":
        body, *clauses = inner
        pieces = ((body, *binding) for binding in evaluator.bindings(clauses, local))
    else:
        return [whole]
    found: list[Constraint] = []
    try:
        for part, names, condition in pieces:
            if condition is not True:
                return [whole]
            found += _parts(evaluator, part, names, template)
    except CompileError:
        return [whole]  # this part makes sense only behind the ones before it
    return found


def _calls(evaluator: Evaluator, node: Node, local: Locals, name: str) -> bool:
    if node.kind != "call" or len(node.nodes()) < 2:
        return False
    return evaluator.evaluate(node.node(0), local) is evaluator.builtins[name]


def _comparison(
    evaluator: Evaluator, symbol: str, left: SourceValue, right: SourceValue, template: Constraint
) -> Constraint:
    numeric = all(isinstance(side, (*NUMBERS, Expr)) for side in (left, right))
    if symbol not in _RELATIONS or not numeric:
        return _predicate(template, logic.compare(evaluator.context, symbol, left, right))
    relation, sign = _RELATIONS[symbol]
    difference = add([as_function(left), as_function(right)], [sign, -sign])
    return replace(template, relation=relation, function=shallow(difference))


def _alldiff(
    evaluator: Evaluator, arguments: list[SourceValue], template: Constraint
) -> Constraint:
    entries = list(flattened(evaluator.context, arguments))
    always = (variable_of(value) for value, condition in entries if condition is True)
    variables = tuple({v: None for v in always if v is not None})
    if len(variables) == len(entries) > 1:
        return replace(template, relation="alldiff", variables=variables)
    clashes = as_function(collisions(evaluator.context, arguments))
    return replace(template, relation="le", function=clashes)
