"""`dqirc lsp`: the language server, on standard input and output."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from dqirc.cli.arguments import at_least


def configure(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag(
        "--time-limit",
        type=at_least(1),
        default=20,
        metavar="SECONDS",
        help="stop checking a document after this long (default: 20)",
    )
    flag("--stdio", action="store_true", help="the only transport; some clients pass this")


def run(arguments: Namespace) -> int:
    from dqirc.tools.editor.server import serve

    return serve(arguments.time_limit)
