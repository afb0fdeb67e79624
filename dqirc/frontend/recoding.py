"""The `recode` statement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from dqirc.encodings.named import ALIASED
from dqirc.frontend.declarations import encoded
from dqirc.frontend.evaluator import Evaluator, Locals
from dqirc.frontend.selections import flattened
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Variable
from dqirc.support.diagnostics import CompileError, located
from dqirc.support.grammars import Node

_ONE_CODEWORD = "use an encoding with one codeword for each value, such as `binary`"


def read_recode(evaluator: Evaluator, node: Node, local: Locals) -> Iterator[model.Recode]:
    """Yield the statement, unless it names an empty slice."""
    subject, encoding, context = node.node(1), node.children[2], evaluator.context
    assert encoding is not None
    if encoding == "auto":
        mend = "name one, such as `onehot`"
        raise CompileError("`recode` needs an encoding", mend, evaluator.place(encoding))
    variables: dict[int, Variable] = {}
    with located(evaluator.place(subject)):
        for target, condition in flattened(context, evaluator.evaluate(subject, local)):
            if condition is not True:
                raise CompileError("what is recoded depends on variables", "remove the `if`")
            index, variable = context.variable(target)
            if variable.aliases or variable.encoding == ALIASED:
                raise CompileError(
                    f"`{variable.name}` has several codewords for a value, and no unitary can "
                    "send them to one",
                    _ONE_CODEWORD,
                )
            variables[index] = variable
    # The encoding is tried on each size, and has the same name and list of words for them all.
    by_size = {variable.levels: variable for variable in variables.values()}
    recoded = [encoded(evaluator, variable, encoding, local) for variable in by_size.values()]
    for new in recoded[:1]:
        if new.aliases or new.encoding == ALIASED:
            message = "`recode` cannot give a value several codewords"
            raise CompileError(message, _ONE_CODEWORD, evaluator.place(encoding))
        assert new.encoding is not None
        place = evaluator.place(node)
        yield model.Recode((*variables,), new.encoding, new.codewords, location=place)


def settle_recodes(
    statements: Sequence[model.Statement], variables: list[Variable]
) -> list[model.Statement]:
    """Refuse a `recode` in an `if`, and take out those that come before the last `prepare`.

    Nothing has happened by then, so they just change the encodings that `variables` start in.
    """
    for outer in (statement for statement in statements if isinstance(statement, model.If)):
        for inner in model.all_statements([outer]):
            if isinstance(inner, model.Recode):
                message = "an encoding cannot depend on the values of variables"
                raise CompileError(message, "move `recode` out of the `if`", inner.location)
    opening = list(takewhile(lambda s: model.part_of(s) in ("start", "recode"), statements))
    while opening and isinstance(opening[-1], model.Recode):
        opening.pop()
    for recode in (statement for statement in opening if isinstance(statement, model.Recode)):
        for index in recode.variables:
            variables[index] = replace(
                variables[index], encoding=recode.encoding, codewords=recode.codewords
            )
    prepares = [statement for statement in opening if not isinstance(statement, model.Recode)]
    return [*prepares, *statements[len(opening) :]]
