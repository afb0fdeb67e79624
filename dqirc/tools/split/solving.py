"""The entry to `run --split`, which takes a source to an answer through circuits for its parts."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dqirc.dialects import dqir
from dqirc.dialects.programs import read_program
from dqirc.dialects.settings import settings_of
from dqirc.driver.compilation import load
from dqirc.driver.options import Options
from dqirc.driver.warm_start import request_warm_start
from dqirc.ir.parser import looks_like_ir
from dqirc.problem.model.problem import Problem
from dqirc.problem.presolve.reduction import presolve
from dqirc.support.diagnostics import CompileError, Source, UsageError, warn
from dqirc.tools.answers.reference import named_answer
from dqirc.tools.run.decoding import Sample, evaluate
from dqirc.tools.run.running import Sampling, require_qubits
from dqirc.tools.split.bottleneck import ties_problem
from dqirc.tools.split.devices import Device
from dqirc.tools.split.search import Search, Settings, Step, Stop, Tally, value_at
from dqirc.tools.split.start import first_levels, violation_problem

DEFAULT_CIRCUITS = 1000


class Splitting(NamedTuple):
    """The most qubits in a circuit, the most circuits, and the user's own sampler, if any."""

    qubits: int
    circuits: int = DEFAULT_CIRCUITS
    device: Device | None = None


class Solution(NamedTuple):
    problem: Problem
    best: Sample
    tally: Tally
    stopped: Stop


def solve_in_parts(
    source: Source, folder: Path, options: Options, sampling: Sampling, splitting: Splitting
) -> Solution:
    require_qubits(options)
    settings = _settings(options, sampling, splitting)
    problem, guess = _read(source, folder, options)
    tally, random = Tally(), np.random.default_rng(sampling.seed)
    levels, unmet = first_levels(problem, guess, random)
    stopped: Stop = "nothing to improve"
    if unmet:
        violation = violation_problem(problem, unmet)
        stopped = Search(violation, levels, settings, tally, random, "violation").run()
    if not unmet or evaluate(problem, dict(enumerate(levels)))[1]:
        del tally.history[-1:]
        stopped = Search(problem, levels, settings, tally, random).run()
        while stopped == "no improvement" and (ties := ties_problem(problem, levels)):
            search = Search(ties, levels, settings, tally, random, "terms at the maximum")
            if (reason := search.run()) == "circuit limit":
                stopped = reason
            if search.value > 0:
                break
            reached = value_at(problem.objective or problem.minimand, levels)
            tally.history.append(Step(tally.circuits, reached, 0.0))
    if not tally.circuits and stopped == "no improvement":
        message = f"no circuit was run, as no part of {settings.qubits} qubits has a choice to make"
        warn(message, "raise --split, unless only one assignment is feasible", problem.location)
    value, feasible = evaluate(problem, dict(enumerate(levels)))
    objective = float(value) if problem.objective else None
    best = Sample({**named_answer(problem, levels)}, tally.count, True, bool(feasible), objective)
    return Solution(problem, best, tally, stopped)


def _settings(options: Options, sampling: Sampling, splitting: Splitting) -> Settings:
    if options.pass_pipeline is not None:
        raise UsageError("`dqirc run` uses the default pipeline", "leave out --pass-pipeline")
    warm_mixer = options.mixer == "warm" and "mixer" in options.given
    if options.warm_start == "lp" or options.warm_epsilon or warm_mixer:
        raise UsageError(
            "--split takes a warm start only as the assignment that its search begins with",
            "give --warm-start FILE, and leave out `lp`, --warm-epsilon and --mixer warm",
        )
    if options.warm_start is not None:
        mixer = options.mixer if "mixer" in options.given else "strict"
        options = replace(options, warm_start=None, mixer=mixer)
    device = splitting.device
    if device and sampling.noise is not None:
        raise UsageError("`noise` cannot be added to your own backend", "leave one of them out")
    limits = splitting.qubits, options.max_qubits, device.qubits if device else None
    qubits = min(limit for limit in limits if limit)
    options = replace(options, max_qubits=qubits, constants={})
    if "effort" not in options.given and not device and sampling.noise is None:
        # Without noise, fewer gates would give the same samples.
        options = replace(options, effort=1)
    return Settings(qubits, splitting.circuits, options, sampling, device)


def _read(source: Source, folder: Path, options: Options) -> tuple[Problem, dict[str, object]]:
    """Return the presolved problem, and the values that a warm start gives by name."""
    if looks_like_ir(source.text):
        message = "printed IR holds one circuit for the whole problem, which --split cannot use"
        raise CompileError(message, "give the source", source.at(0))
    module, _ = load(source, folder, options)
    program = read_program(module, resolve_cost=False)
    if "algorithm" not in settings_of(module):
        raise CompileError(
            "a `circuit` block is for the whole problem, and --split makes a circuit for each part",
            "remove the block, and shape the circuits with --algorithm and --layers",
            program.location,
        )
    if not (program.problem.objective or program.problem.constraints):
        raise CompileError("there is nothing to solve", "add an objective or a constraint")
    request_warm_start(module, source, options)
    requests = module.find(dqir.WARM_START)
    guess = json.loads(requests[0]["guess"]) if requests else {}
    if options.presolve and not options.exact:
        program = presolve(program)
    return program.problem, guess
