"""`dqirc.decode`: measured counts as assignments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from statistics import fmean
from typing import Any

from dqirc.api.answers import users_reference, users_samples, with_text_keys
from dqirc.api.compiled import Compiled
from dqirc.api.display.reports import Report, Table, counted, percent
from dqirc.api.display.samples import best_text, samples_table
from dqirc.api.keywords import command, switch, whole_number
from dqirc.api.sampled import Sampled, reference_for
from dqirc.api.stored import circuit_source, returned_by_backend
from dqirc.problem.model.problem import Problem
from dqirc.support.diagnostics import Source
from dqirc.tools.answers.guess import NOISE_SHOTS, repaired_noise
from dqirc.tools.readback.counts import ResultChoice, circuit_bit_order, counts_for
from dqirc.tools.readback.layout import read_layout
from dqirc.tools.run.decoding import BitOrder, Decoder, Sample, feasible_objectives


@command
def decode(
    circuit: Compiled | str | PathLike[str] | Mapping[str, Any] | Source,
    counts: object,
    *,
    bit_order: BitOrder | None = None,
    result: ResultChoice | None = None,
    repair: bool = False,
    seed: int = 0,
    reference: bool = True,
) -> DecodeResult:
    """Turn measured counts into assignments. Raises CompileError.

    `circuit` is a compiled program, or the QASM or layout that dqirc wrote: its text, its path, or
    the layout's dict. `counts` is what a backend returned, or its JSON as text or a path.
    """
    repair, seed = switch("repair", repair), whole_number("seed", seed, 0)
    reference = switch("reference", reference)
    usual: BitOrder = "qiskit"
    if isinstance(circuit, Compiled):
        decoder = circuit._decoder(counts)
    else:
        stored = circuit_source(circuit)
        decoder, usual = Decoder(*read_layout(stored)), circuit_bit_order(stored)
    with returned_by_backend(counts) as returned:
        outcomes, order = found = counts_for(decoder, returned, bit_order, result, usual)
        samples = measured = decoder.decode(outcomes, order, repair=False)
    noise: list[Sample] = []
    if repair:
        samples = decoder.decode(outcomes, order, repair=True, seed=seed)
        noise = repaired_noise(decoder, seed)
    problem = decoder.problem
    source = circuit._job.source if isinstance(circuit, Compiled) else None
    return DecodeResult(
        samples=tuple(users_samples(source, samples)),
        reference=users_reference(source, reference_for(problem, seed)) if reference else None,
        shots=sum(sample.count for sample in samples),
        probabilities=found.are_probabilities,
        bit_order=order,
        **vars(_summary(samples, problem)),
        p_repaired=_share(samples, "repaired") if repair else None,
        before_repair=_summary(measured, problem) if repair else None,
        repaired_noise=_summary(noise, problem) if noise else None,
        _problem=problem,
        _seed=seed,
        _repaired_noise=noise,
    )


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The shares of some shots, and the best and mean objective of the feasible ones."""

    p_valid: float
    p_feasible: float | None
    best_objective: float | None
    mean_objective: float | None

    def _figures(self) -> dict[str, float]:
        figures = {name: getattr(self, name) for name in Summary.__annotations__}
        return {name: figure for name, figure in figures.items() if figure is not None}


@dataclass(frozen=True, repr=False, kw_only=True)
class DecodeResult(Sampled, Summary):
    """Decoded samples, best first. The last three fields are None without repair.

    `probabilities` says that the counts were shares, so that the number of shots is not known.
    """

    shots: float
    probabilities: bool
    bit_order: BitOrder
    p_repaired: float | None
    before_repair: Summary | None
    repaired_noise: Summary | None

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc decode --json` prints. A figure that is not known has no key."""
        data: dict[str, Any] = {"shots": self.shots, "probabilities": self.probabilities}
        data |= {"bit_order": self.bit_order, **self._figures()}
        if self.before_repair:
            data |= {"p_repaired": self.p_repaired, "before_repair": self.before_repair._figures()}
        if self.repaired_noise:
            data["repaired_noise"] = self.repaired_noise._figures()
        samples = [with_text_keys(vars(one)) for one in self.samples]
        return data | self._reference_json() | {"samples": samples}

    def _headline(self) -> str:
        shots = "probabilities" if self.probabilities else counted(self.shots, "shot")
        shares = f"{shots}, {percent(self.p_valid)} valid"
        if self.p_feasible is not None:
            shares += f", {percent(self.p_feasible)} feasible"
        return f"{best_text(self.best)}; {shares}" if self.samples else shares

    def _report(self, top: int = 20) -> Report:
        before = (self.before_repair or self)._figures()
        facts: dict[str, Any] = {"shots": "not known" if self.probabilities else self.shots}
        facts |= {key[2:]: percent(share) for key, share in before.items() if key.startswith("p_")}
        tables = [samples_table(self.samples, top)]
        if self.p_repaired is not None:
            rows = {"as measured": before, "repaired": self._figures()}
            if self.repaired_noise:
                label = f"{NOISE_SHOTS:,} random bit strings, repaired"
                rows[label] = self.repaired_noise._figures()
            facts["repaired"] = percent(self.p_repaired)
            tables.insert(0, _repair_table(rows))
        if self.bit_order != "qiskit":
            facts["bit order"] = self.bit_order
        return Report(facts | self._reference_facts(), tables)


def _share(samples: Sequence[Sample], attribute: str) -> float:
    shots = sum(sample.count for sample in samples)
    return sum(sample.count for sample in samples if getattr(sample, attribute)) / (shots or 1)


def _summary(samples: Sequence[Sample], problem: Problem | None) -> Summary:
    """Summarise samples that are ranked best first."""
    seen = feasible_objectives(samples)
    return Summary(
        p_valid=_share(samples, "valid"),
        p_feasible=_share(samples, "feasible") if problem else None,
        best_objective=seen[0][0] if seen else None,
        mean_objective=fmean(*zip(*seen, strict=True)) if seen else None,
    )


def _repair_table(summaries: Mapping[str, Mapping[str, Any]]) -> Table:
    keys = list(summaries["repaired"])
    rows = [
        [label, *(percent(one[key]) if key.startswith("p_") else one.get(key) for key in keys)]
        for label, one in summaries.items()
    ]
    columns = [key.removeprefix("p_").replace("_", " ") for key in keys]
    return Table("What repair did", ["", *columns], rows)
