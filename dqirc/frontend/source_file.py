"""A source file's statements, put together as a program."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lark import Token

from dqirc.frontend import syntax
from dqirc.frontend.circuit_block import CircuitReader
from dqirc.frontend.constraints import read_constraints
from dqirc.frontend.context import Context
from dqirc.frontend.declarations import declare_parameters, declare_variables
from dqirc.frontend.evaluator import AlreadyReported, Evaluator, shallow
from dqirc.frontend.labelled import LabelledSource
from dqirc.frontend.recoding import settle_recodes
from dqirc.frontend.unused import warn_of_unused
from dqirc.frontend.values import SourceValue, as_expr, as_function
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.model.problem import Constraint, Problem, Report
from dqirc.problem.model.program import Measure, Program, Statement, all_statements
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Location, Source, did_you_mean, located
from dqirc.support.grammars import Node
from dqirc.support.limits import LimitError


class Unparsed(NamedTuple):
    """A constant's value as typed on the command line."""

    text: str


@dataclass(frozen=True)
class ParsedSource:
    """`files` are the data files that were read."""

    program: Program
    has_circuit: bool
    files: tuple[Path, ...]
    operators: dict[str, Expr]

    def exporting(self, name: str) -> Program:
        """Return the program with this `op` marked for export.

        With no name and no objective, the last `op` is marked.
        """
        problem = self.program.problem
        if not name and (problem.objective or problem.constraints or not self.operators):
            return self.program
        if name and name not in self.operators:
            mend = did_you_mean(name, self.operators, f"define it: `op {name} = ...`")
            raise CompileError(f"the program has no operator `{name}`", mend)
        exported = self.operators[name or list(self.operators)[-1]]
        return replace(self.program, problem=replace(problem, exported=exported))


def evaluate_source(
    source: Source, folder: Path, constants: Mapping[str, SourceValue]
) -> ParsedSource:
    """Data files are looked for in `folder`; `constants` replace those that the source gives."""
    reader = ProgramReader(source, folder, constants)
    reader.read(syntax.parse(source))
    return reader.result()


def typed_constant(
    name: str, text: str, context: Context, known: dict[str, SourceValue]
) -> SourceValue:
    """Return the value of an expression from the command line, which may use the `known` names."""
    source = Source(f"-D {name}", f"const {name} = {text}")
    evaluator = Evaluator(source, context)
    evaluator.globals = known
    return evaluator.evaluate(syntax.parse(source)[0].node(1), {})


class ProgramReader:
    def __init__(self, source: Source, folder: Path, constants: Mapping[str, SourceValue]) -> None:
        self.context = Context(folder)
        self.evaluator = Evaluator(source, self.context)
        self.constants = constants
        self.definitions: dict[str, Location] = {}
        self.parameters: dict[str, None] = {}
        self.operators: dict[str, Expr] = {}
        self.reports: list[Report] = []
        self.constraints: list[Constraint] = []
        self.objective: tuple[Expr, Token] | None = None
        self.circuit: Location | None = None
        self.statements: list[Statement] = []
        self.errors: list[CompileError] = []

    def read(self, nodes: list[Node]) -> None:
        declared = [str(node.token(0)) for node in nodes if node.kind == "const"]
        for name in [name for name in self.constants if name not in declared]:
            defined = any(name in _defined_names(node) for node in nodes)
            if not defined and any(
                t.type == "NAME" and t == name for n in nodes for t in n.tokens()
            ):
                self._attempt(nodes[0], partial(self._undeclared, name))
            else:
                mend = did_you_mean(name, declared, f"declare it: `const {name} = ...`")
                self.errors.append(CompileError(f"the program has no constant `{name}`", mend))
        for node in nodes:
            if not self._attempt(node, getattr(self, f"_{node.kind}")):
                self.evaluator.failed.update(map(str, _defined_names(node)))

    def _attempt(self, node: Node, read: Callable[[Node], None]) -> bool:
        """Read one statement, and note its error so that the rest can be checked too."""
        past_limit = any(isinstance(error, LimitError) for error in self.errors)
        if past_limit or len(self.errors) >= syntax.MOST_ERRORS:
            return False
        self.context.statement = self.evaluator.place(node)
        try:
            with located(self.context.statement):
                try:
                    read(node)
                except RecursionError:
                    limits.NESTING.check(float("inf"), "this statement")
        except AlreadyReported:
            return False
        except CompileError as error:
            self.errors.append(error)
            return False
        return True

    def result(self) -> ParsedSource:
        if not self.context.variables and not self.errors:
            start = self.evaluator.source.at(0)
            raise CompileError("the program has no variables", "declare one: `var x: 0..3`", start)
        if self.errors:
            raise CompileError.of(self.errors)
        objective, word = self.objective or (None, None)
        problem = Problem(
            tuple(self.context.variables),
            objective,
            word == "maximize",
            tuple(self.constraints),
            location=self.evaluator.place(word) if word else None,
            reports=tuple(self.reports),
        )
        if isinstance(source := self.evaluator.source, LabelledSource):
            problem = source.relabelled(problem)
        program = Program(problem, tuple(self.parameters), tuple(self.statements), self.circuit)
        warn_of_unused(program, self.operators.values())
        return ParsedSource(
            program, self.circuit is not None, tuple(self.context.files), self.operators
        )

    def _define(self, name: Token, value: SourceValue) -> None:
        if name in self.definitions:
            raise CompileError(
                f"`{name}` is already defined, on line {self.definitions[name].line}",
                "choose another name",
                self.evaluator.place(name),
            )
        self.definitions[str(name)] = self.evaluator.place(name)
        self.evaluator.globals[str(name)] = shallow(value)

    def _undeclared(self, name: str, first: Node) -> None:
        """Define a constant that the source uses and leaves to its caller."""
        given = self.constants[name]
        typed = isinstance(given, Unparsed)
        self.evaluator.globals[name] = (
            self._typed_constant(name, given.text, False) if typed else given
        )

    def _const(self, node: Node) -> None:
        name, written = node.token(0), node.node(1)
        if name not in self.constants:
            self._define(name, self.evaluator.evaluate(written, {}))
        elif isinstance(given := self.constants[name], Unparsed):
            self._define(name, self._typed_constant(name, given.text, written.kind == "string"))
        else:
            self._define(name, given)

    def _typed_constant(self, name: str, text: str, expects_string: bool) -> SourceValue:
        if expects_string and text[:1] not in ("'", '"'):
            return text
        return typed_constant(name, text, self.context, self.evaluator.globals)

    def _op(self, node: Node) -> None:
        operator = self.evaluator.converted(node.node(1), {}, as_expr)
        self._define(node.token(0), operator)
        self.operators[str(node.token(0))] = operator

    def _report(self, node: Node) -> None:
        function = shallow(self.evaluator.converted(node.node(1), {}, as_function))
        self._define(node.token(0), function)
        self.reports.append(Report(str(node.token(0)), function))

    def _def(self, node: Node) -> None:
        name, parameters = node.token(0), list(map(str, node.node(1).children))
        if len(set(parameters)) < len(parameters):
            raise CompileError(f"`{name}` has two arguments of one name", "rename one")
        self._define(name, self.evaluator.function(str(name), parameters, node.node(2)))

    def _var(self, node: Node) -> None:
        for name, value in declare_variables(self.evaluator, node):
            self._define(name, value)

    def _param(self, node: Node) -> None:
        for name, value in declare_parameters(self.evaluator, node, self.parameters):
            self._define(name, value)

    def _objective(self, node: Node) -> None:
        if self.objective:
            raise CompileError("there is already an objective", "add the two, with weights")
        function = self.evaluator.converted(node.node(1), {}, as_function)
        self.objective = shallow(function), node.token(0)

    def _constraint(self, node: Node) -> None:
        self.constraints += read_constraints(self.evaluator, node)

    def _circuit(self, node: Node) -> None:
        if self.circuit:
            raise CompileError("there is already a circuit", "put all statements in one block")
        self.circuit = self.evaluator.place(node)
        reader = CircuitReader(self.evaluator)
        for step in node.node(1).nodes():
            self._attempt(step, lambda step: self.statements.extend(reader.step(step, {})))
        for statement in all_statements(self.statements):
            if isinstance(statement, Measure) and statement is not self.statements[-1]:
                mend = "move it to the end of the circuit"
                raise CompileError("`measure` must come last", mend, statement.location)
        self.statements = settle_recodes(self.statements, self.context.variables)


def _defined_names(node: Node) -> list[Token]:
    if node.kind in ("const", "op", "def", "report"):
        return [node.token(0)]
    return [part.token(0) for part in node.nodes() if part.kind == "declared"]
