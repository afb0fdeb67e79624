"""From --warm-start to the operation that asks `plan-start` for one."""

from __future__ import annotations

import json
from os import PathLike
from pathlib import Path

from dqirc.dialects import dqir
from dqirc.dialects.decisions import MIXER, START
from dqirc.dialects.modules import circuit_of, stage_of
from dqirc.dialects.programs import read_variable
from dqirc.driver.options import Options
from dqirc.frontend.adapters.answers import program_guess
from dqirc.frontend.labelled import LabelledSource
from dqirc.frontend.readers.json_text import parse_json
from dqirc.ir.core import Builder, Module
from dqirc.lowering.starts.warm import DEFAULT_EPSILON
from dqirc.problem.warm.guess import answer_in, assignment_in
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Source, located
from dqirc.support.files import read_source


def request_warm_start(module: Module, source: Source, options: Options) -> tuple[Path, ...]:
    """Write the request that the options make, if any, and return the files read for it."""
    wanted: object = options.warm_start
    if wanted is None:
        return ()
    if stage_of(module) != "dqir" or module.find(MIXER, START):
        mend = "leave it out, or give it with the source"
        raise CompileError("--warm-start can no longer act on this IR", mend)
    guess, place, files = None, None, list[Path]()
    if not (isinstance(wanted, str) and wanted == "lp"):
        if isinstance(wanted, str | PathLike):
            files.append(Path(wanted))
            stored = read_source(files[0])
            wanted, place = parse_json(stored), stored.at(0)
        variables = [*map(read_variable, module.find(dqir.VAR))]
        reports = {op["name"] for op in module.find(dqir.REPORT)}
        with located(place):
            answer = answer_in(wanted)
            if isinstance(source, LabelledSource):
                answer = program_guess(source, answer)
            try:
                guess = json.dumps(assignment_in(answer, variables, reports))
            except RecursionError:
                limits.DEPTH.check(float("inf"), "the warm start")
    module.erase(module.find(dqir.WARM_START))
    epsilon = float(options.warm_epsilon or DEFAULT_EPSILON)
    Builder(module, before=circuit_of(module)).add(dqir.WARM_START, epsilon=epsilon, guess=guess)
    return tuple(files)
