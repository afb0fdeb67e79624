"""`dqirc import`: an LP or MPS model as .dqir source."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from dqirc.cli.arguments import read_input
from dqirc.cli.output import write_outputs
from dqirc.frontend.readers.models.formats import format_of
from dqirc.frontend.readers.models.source import translate


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("model", help="an .lp or .mps file, or - for standard input")
    parser.add_argument("-o", dest="output", metavar="FILE", help="default: standard output")


def run(arguments: Namespace) -> int:
    source = read_input(arguments.model)[0]
    has_rows = re.search(r"^ROWS\b", source.text, re.MULTILINE)
    text = translate(source, format_of(source) or ("mps" if has_rows else "lp")).text
    write_outputs([(arguments.output, text)], [Path(arguments.model)])
    return 0
