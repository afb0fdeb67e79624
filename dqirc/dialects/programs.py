"""Converting between a module in the `dqir` dialect and its program, which is plain data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from dqirc.dialects import dqir
from dqirc.dialects.decisions import DECISIONS
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.operators import OperatorReader, OperatorWriter
from dqirc.dialects.plan_conversion import PlanReader
from dqirc.dialects.state import MEASURE, Thread, steps_of
from dqirc.ir.core import Builder, Module, Operation, Region, Value
from dqirc.ir.registry import is_external, not_lowerable
from dqirc.ir.verifier import invalid
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Constant, Expr
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Constraint, Definition, Problem, Report, Variable
from dqirc.support.diagnostics import located


def read_variable(op: Operation) -> Variable:
    return Variable(
        op["name"],
        op["values"],
        op.get("encoding"),
        op.get("codewords"),
        op.get("padding", 0),
        op.get("slack", False),
        op.location,
        op.get("declared"),
        op.get("defined", False),
        op.get("aliases", ()),
        op.get("kept"),
    )


def write_variable(builder: Builder, variable: Variable) -> Operation:
    return builder.add(
        dqir.VAR,
        location=variable.location,
        name=variable.name,
        values=variable.values,
        encoding=variable.encoding,
        codewords=variable.codewords,
        padding=variable.padding or None,
        slack=variable.slack or None,
        declared=variable.declared,
        kept=variable.kept,
        defined=variable.defined or None,
        aliases=variable.aliases or None,
    )


def _read_function(reader: OperatorReader, op: Operation) -> Expr:
    with located(op.location):
        expr = reader.read(op.operands[-1])
    if not expr.classical:
        raise invalid(op, "takes a real function of the variables")
    return expr


def read_constraint(reader: OperatorReader, op: Operation) -> Constraint:
    alldiff = op["relation"] == "alldiff"
    return Constraint(
        op["name"],
        op["relation"],
        None if alldiff else _read_function(reader, op),
        tuple(reader.index[value] for value in op.operands) if alldiff else (),
        op.get("method"),
        op.get("weight"),
        op.get("reason"),
        op.location,
        bool(op.get("soft")),
    )


def read_problem(module: Module) -> Problem:
    """The problem, which a module keeps through every stage."""
    if external := next(filter(is_external, module.walk()), None):
        raise not_lowerable(external)
    reader = OperatorReader(module)
    function, constraint = partial(_read_function, reader), partial(read_constraint, reader)
    objective = next(iter(module.find(dqir.OBJECTIVE)), None)
    return Problem(
        tuple(map(read_variable, module.find(dqir.VAR))),
        function(objective) if objective else None,
        bool(objective and objective["sense"] == "maximize"),
        tuple(map(constraint, module.find(dqir.CONSTRAINT))),
        tuple(map(function, module.find(dqir.PENALTY))),
        objective.location if objective else None,
        next((reader.read(op.operands[0]) for op in module.find(dqir.EXPORT)), None),
        read_definitions(module),
        tuple(Report(op["name"], function(op)) for op in module.find(dqir.REPORT)),
    )


def read_definitions(module: Module) -> tuple[Definition, ...]:
    if not (operations := module.find(dqir.DEFINE)):
        return ()
    reader, definitions = OperatorReader(module), []
    for op in operations:
        level = _read_function(reader, op)
        with located(op.location):
            if expand(level).has_wide:
                raise invalid(op, "takes a sum of products of tables")
        definitions.append(Definition(reader.index[op.operands[0]], level))
    return tuple(definitions)


def read_recode(op: Operation, index: Mapping[Value, int]) -> model.Recode:
    variables = tuple(index[variable] for variable in op.operands[1:])
    codewords, added = op.get("codewords"), op.get("added", False)
    return model.Recode(variables, op["encoding"], codewords, added, location=op.location)


def read_program(module: Module, *, resolve_cost: bool = True) -> model.Program:
    """Read a module's program. With `resolve_cost`, `dqir.cost` becomes what it stands for."""
    problem = read_problem(module)
    reader = OperatorReader(module)
    plans = PlanReader(module, reader)

    def statement(op: Operation) -> model.Statement:
        operands, location = op.operands[1:], op.location
        with located(location):
            exprs = [reader.read(value) for value in operands if value.type is dqir.OPERATOR]
        match op.kind:
            case dqir.PREPARE:
                return model.Prepare(op["kind"], location=location)
            case dqir.PREPARE_VARIABLE:
                variable = reader.index[operands[0]]
                return model.PrepareVariable(variable, op["amplitudes"], location=location)
            case dqir.EVOLVE:
                steps, order = op.get("steps", 1), op.get("order", 1)
                return model.Evolve(exprs[0], exprs[1], steps, order, location=location)
            case dqir.MIX:
                return model.Mix(exprs[0], op.get("driver", False), location=location)
            case dqir.EVOLVE_EACH:
                return model.EvolveEach(exprs[0], op["prefix"], location=location)
            case dqir.MIX_EACH:
                return model.MixEach(op["prefix"], location=location)
            case dqir.IMAGINARY_TIME:
                return model.ImaginaryTime(op["time"], op["steps"], location=location)
            case dqir.PERMUTE:
                variable = reader.index[operands[0]]
                return model.Permute(variable, op["images"], exprs[0], location=location)
            case dqir.RECODE:
                return read_recode(op, reader.index)
            case dqir.IF:
                return model.If(exprs[0], *map(body, op.regions), location=location)
            case dqir.PLANNED:
                inner = body(op.regions[0])
                if len(inner) == 1:
                    return replace(inner[0], plan=plans.read(operands[0]), location=location)
                # A rewrite has dropped or split the statement, so the plan is not for what is left.
                return model.If(Constant(1.0), inner, location=location)
        if op.kind is not MEASURE:
            raise invalid(op, "is not a statement that this pass can read")
        return model.Measure(location=location)

    def body(region: Region) -> tuple[model.Statement, ...]:
        return tuple(
            replace(statement(op), number=op["statement"])
            if "statement" in op.attributes
            else statement(op)
            for op in steps_of(region)
        )

    circuit = circuit_of(module)
    program = model.Program(
        problem, parameters_of(module), body(circuit.regions[0]), circuit.location
    )
    return model.with_cost(program) if resolve_cost else program


def parameters_of(module: Module) -> tuple[str, ...]:
    return tuple(op["name"] for op in module.find(dqir.PARAM))


def replace_program(module: Module, program: model.Program) -> None:
    origins = {op.location: op.origin for op in module.walk() if op.origin}
    *problem, circuit = write_program(program).operations
    settings, records = (
        module.find(dqir.SETTINGS),
        module.find(dqir.BOUND, dqir.ANGLE, dqir.NOTE, dqir.WARM_START),
    )
    # Decisions stay with their variables. Lowering refuses any that the new program has outdated.
    variables = {op["name"]: op.result for op in problem if op.kind is dqir.VAR}
    for op in module.find(*DECISIONS):
        names = [variable.definer["name"] for variable in op.operands]
        if all(name in variables for name in names):
            op.operands = [variables[name] for name in names]
            records.append(op)
    module.operations = [*settings, *problem, *records, circuit]
    for op in module.walk():
        op.origin = origins.get(op.location)


def write_program(program: model.Program) -> Module:
    module, problem = Module(), program.problem
    builder = Builder(module)
    for variable in problem.variables:
        write_variable(builder, variable)
    for name in program.parameters:
        builder.add(dqir.PARAM, name=name)
    writer = OperatorWriter(module, builder)
    if problem.objective:
        sense = "maximize" if problem.maximize else "minimize"
        objective = writer.write(problem.objective)
        builder.add(dqir.OBJECTIVE, [objective], sense=sense, location=problem.location)
    for constraint in problem.constraints:
        variables = [writer.variables[variable] for variable in constraint.variables]
        builder.add(
            dqir.CONSTRAINT,
            [writer.write(constraint.function)] if constraint.function else variables,
            location=constraint.location,
            name=constraint.name,
            relation=constraint.relation,
            method=constraint.method,
            weight=constraint.weight,
            reason=constraint.reason,
            soft=constraint.soft or None,
        )
    for index, level in problem.definitions:
        builder.add(dqir.DEFINE, [writer.variables[index], writer.write(level)])
    for report in problem.reports:
        builder.add(dqir.REPORT, [writer.write(report.function)], name=report.name)
    for penalty in problem.penalties:
        builder.add(dqir.PENALTY, [writer.write(penalty)])
    if problem.exported:
        builder.add(dqir.EXPORT, [writer.write(problem.exported)])
    body = _write_statements(writer, program.statements)
    builder.add(dqir.CIRCUIT, regions=[body], location=program.location)
    return module


def _write_statements(writer: OperatorWriter, statements: Iterable[model.Statement]) -> Region:
    thread = Thread()
    for statement in statements:
        match statement:
            case model.Prepare(kind):
                op = thread.add(dqir.PREPARE, kind=kind)
            case model.PrepareVariable(variable, amplitudes):
                operands = [writer.variables[variable]]
                op = thread.add(dqir.PREPARE_VARIABLE, operands, amplitudes=amplitudes)
            case model.Evolve(operator, angle, steps, order):
                op = thread.add(
                    dqir.EVOLVE,
                    [writer.write(operator), writer.write(angle)],
                    steps=steps if steps > 1 else None,
                    order=order if order > 1 else None,
                )
            case model.Mix(angle, driver):
                op = thread.add(dqir.MIX, [writer.write(angle)], driver=driver or None)
            case model.EvolveEach(operator, prefix):
                op = thread.add(dqir.EVOLVE_EACH, [writer.write(operator)], prefix=prefix)
            case model.MixEach(prefix):
                op = thread.add(dqir.MIX_EACH, prefix=prefix)
            case model.ImaginaryTime(time, steps):
                op = thread.add(dqir.IMAGINARY_TIME, time=time, steps=steps)
            case model.Permute(variable, images, times):
                operands = [writer.variables[variable], writer.write(times)]
                op = thread.add(dqir.PERMUTE, operands, images=images)
            case model.Recode(variables, encoding, codewords, added):
                operands = [writer.variables[variable] for variable in variables]
                op = thread.add(
                    dqir.RECODE,
                    operands,
                    encoding=encoding,
                    codewords=codewords,
                    added=added or None,
                )
            case model.If(condition, then, otherwise):
                regions = [_write_statements(writer, body) for body in (then, otherwise)]
                op = thread.add(dqir.IF, [writer.write(condition)], regions=regions)
            case model.Measure():
                op = thread.add(MEASURE)
            case _:
                raise TypeError(f"the IR has no operation for {type(statement).__name__}")
        op.location = statement.location
        if statement.number is not None:
            op.attributes["statement"] = statement.number
    return thread.finish()
