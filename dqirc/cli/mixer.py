"""`dqirc mixer`: one mixer's design, graph and cost."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import get_args

from dqirc.api.mixer import mixer
from dqirc.cli.arguments import (
    at_least,
)
from dqirc.cli.reports import add_json_flag, show
from dqirc.lowering.mixers.permutations import PermutationMixer
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.support.effort import GateSet


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("values", type=at_least(2), help="how many values the variable has")
    parser.add_argument("--encoding", default="binary", help="default: binary")
    kinds = parser.add_mutually_exclusive_group().add_argument
    kinds("--mixer", choices=get_args(VariableMixer), help="default: strict")
    kinds(
        "--permutation-mixer",
        choices=get_args(PermutationMixer),
        help="show this mixer of a permutation of that many values instead",
    )
    parser.add_argument("--gates", choices=get_args(GateSet), default="cx", help="default: cx")
    add_json_flag(parser)


def run(arguments: Namespace) -> int:
    keywords = ("encoding", "mixer", "permutation_mixer", "gates")
    result = mixer(arguments.values, **{name: getattr(arguments, name) for name in keywords})
    show(arguments, result.as_json(), result._report())
    return 0
