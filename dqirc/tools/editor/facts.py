"""What hover says of a name once the program has been evaluated, in Markdown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from dqirc.frontend.values import (
    SEQUENCES,
    Function,
    Record,
    SetValue,
    SourceValue,
    length,
    shown,
)
from dqirc.lowering.allocation import code_of
from dqirc.problem.algebra.expression import Expr, Parameter
from dqirc.problem.model.problem import Variable

_LISTED = 8
_MOST_ENTRIES = 2000


class Fact(NamedTuple):
    """`fields` are the names that can follow a dot."""

    text: str
    fields: tuple[str, ...] = ()


def value_fact(value: SourceValue) -> Fact:
    if isinstance(value, Function):
        return Fact("")
    if isinstance(value, Parameter):
        return Fact("An input of the circuit.")
    if isinstance(value, Expr):
        subject = _counted(len(value.sizes), "variable")
        if not value.classical:
            return Fact(f"An operator on {subject}.")
        low, high = value.bounds
        return Fact(f"A function of {subject}, with values within [{low:g}, {high:g}].")
    fields = value.fields if isinstance(value, Record) else value
    if isinstance(fields, dict):
        names = tuple(key for key in fields if isinstance(key, str) and key.isidentifier())
        return Fact(f"Value: `{_preview(fields)}`", names[:_MOST_ENTRIES])
    size = f", of length {length(value)}" if isinstance(value, SEQUENCES) else ""
    return Fact(f"Value: `{_preview(value)}`{size}")


def variable_facts(
    variables: Sequence[Variable], names: Iterable[str], automatic: Sequence[bool]
) -> dict[str, Fact]:
    """Describe each array and its entries. `automatic` marks the encodings that `auto` chose."""
    widths = [code_of(v).width if v.encoding else 0 for v in variables]
    # A variable's qubits follow those of all before it, so every width must be known.
    starts = list(accumulate(widths, initial=0)) if all(v.encoding for v in variables) else []
    groups: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(names):
        groups[name.partition("[")[0]].append(index)
        if "[" in name and index < _MOST_ENTRIES:
            groups[name].append(index)

    def fact(group: list[int]) -> Fact:
        members = [variables[index] for index in group]
        first = max(members, key=lambda variable: variable.levels)
        lines = [f"Domain: `{_domain(first.values)}` ({_counted(len(first.values), 'value')})"]
        if len(group) > 1:
            lines.insert(0, f"{len(group)} variables")
        if changes := [_presolved(v) for v in members if v.declared or v.defined]:
            lines.append(f"Presolve: {_listed(changes, 3)}")
        if first.levels == 1 and changes:
            return Fact("\n".join(f"- {line}" for line in [*lines, "Qubits: 0"]))
        if first.encoding is None:
            least = _counted((first.levels - 1).bit_length(), "qubit")
            lines += ["Encoding: `auto`", f"Qubits: at least {least} a variable"]
            return Fact("\n".join(f"- {line}" for line in lines))
        codes = list(dict.fromkeys(code_of(v) for v in members if v.levels > 1 or not changes))
        chosen = ", chosen by `auto`" * any(automatic[index] for index in group)
        lines.append(f"Encoding: {', '.join(f'`{code.name}`' for code in codes)}{chosen}")
        sizes = " or ".join(map(str, sorted({code.width for code in codes})))
        total = sum(widths[index] for index in group)
        qubits = f"{sizes} each, {total} in all" if len(group) > 1 else sizes
        if starts and total:
            low, high = starts[group[0]], starts[group[-1] + 1] - 1
            qubits += f" (`q[{low}]`" + f" to `q[{high}]`" * (high > low) + ")"
        lines.append(f"Qubits: {qubits}")
        if len(codes) == 1 and 0 < codes[0].width <= 2 * _LISTED:
            values = (first.values[level] for level in first.value_levels)
            pairs = zip(values, codes[0].words, strict=False)
            words = (f"{shown(value)} = {word:0{codes[0].width}b}" for value, word in pairs)
            lines.append(f"Codewords: `{_listed(words)}`")
        return Fact("\n".join(f"- {line}" for line in lines))

    return {name: fact(group) for name, group in groups.items()}


def _presolved(variable: Variable) -> str:
    if variable.defined:
        return f"`{variable.name}` is a function of other variables"
    if len(variable.values) == 1:
        return f"`{variable.name}` is fixed at `{shown(variable.values[0])}`"
    return f"`{variable.name}` keeps {len(variable.values)} of {variable.declared} values"


def _domain(values: Sequence[SourceValue]) -> str:
    if all(type(value) is int for value in values) and all(b == a + 1 for a, b in pairwise(values)):
        return f"{values[0]}..{values[-1]}"
    return f"{{{_listed(map(shown, values))}}}"


def _preview(value: SourceValue, depth: int = 0) -> str:
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop - 1}"
    if isinstance(value, Parameter):
        return value.name
    if not isinstance(value, (*SEQUENCES, dict)):
        return shown(value)
    most = (_LISTED, 3, 2, 0)[depth]
    if isinstance(value, dict):
        entries = (f"{_preview(k, depth + 1)}: {_preview(v, depth + 1)}" for k, v in value.items())
    else:
        entries = (_preview(entry, depth + 1) for entry in value)
    ends = "{}" if isinstance(value, dict | SetValue) else "()" if type(value) is tuple else "[]"
    return ends[0] + (_listed(entries, most) if most else "...") + ends[1]


def _listed(entries: Iterable[str], most: int = _LISTED) -> str:
    first = list(islice(entries, most + 1))
    return ", ".join(first[:most] + ["..."] * (len(first) > most))


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
