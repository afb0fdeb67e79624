"""`dqirc import`: an LP or MPS model as .dqir source."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from dqirc.api.import_model import import_model
from dqirc.cli.arguments import read_input
from dqirc.cli.output import write_outputs


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("model", help="an .lp or .mps file, or - for standard input")
    parser.add_argument("-o", dest="output", metavar="FILE", help="default: standard output")


def run(arguments: Namespace) -> int:
    text = import_model(read_input(arguments.model)[0])
    write_outputs([(arguments.output, text)], [Path(arguments.model)])
    return 0
