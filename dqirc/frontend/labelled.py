"""Source that was written for another library's model, and knows that model's variables."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dqirc.problem.model.problem import Problem, Report, Variable
from dqirc.support.diagnostics import Location, Source


class Label(NamedTuple):
    """The user's key for a variable, and the text that stands for it in IR, layouts and QASM."""

    key: Hashable
    text: str


@dataclass(frozen=True, eq=False)
class LabelledSource(Source):
    """`labels` has each of the user's variables, under its name in the source.

    Such a name is a variable, a report, one of the `constants`, or a value of the variable that
    `groups` gives for it.
    """

    written: Source
    labels: Mapping[str, Label]
    groups: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, float] = field(default_factory=dict)
    reports: frozenset[str] = frozenset()

    def at(self, offset: int) -> Location:
        return self.written.at(offset)

    def relabelled(self, problem: Problem) -> Problem:
        """Return the problem in the user's names, with no report of an auxiliary column."""
        reports = (
            Report(self.text_of(report.name), report.function)
            for report in problem.reports
            if report.name in self.labels
        )
        variables = tuple(map(self._relabelled_variable, problem.variables))
        return replace(problem, variables=variables, reports=tuple(reports))

    def _relabelled_variable(self, variable: Variable) -> Variable:
        values = (self.text_of(v) if isinstance(v, str) else v for v in variable.values)
        return replace(variable, name=self.text_of(variable.name), values=tuple(values))

    def text_of(self, name: str) -> str:
        return self.labels[name].text if name in self.labels else name


def labels_for(keys: Sequence[Hashable]) -> list[Label]:
    """Give each key a text of its own. A string keeps its text, so 1 beside "1" is `1'`."""
    taken = {key for key in keys if isinstance(key, str)} | {""}
    labels = []
    for key in keys:
        text = str(key)
        while text in taken and not (isinstance(key, str) and text == key != ""):
            text += "'"
        taken.add(text)
        labels.append(Label(key, text))
    return labels
