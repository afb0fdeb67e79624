"""`dqirc mixer`: one mixer's design, graph and cost."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any, get_args

from dqirc.cli.arguments import at_least
from dqirc.cli.reports import Report, Table, add_json_flag, show
from dqirc.encodings.named import code_for
from dqirc.lowering.mixers.description import describe_permutation_mixer, describe_variable_mixer
from dqirc.lowering.mixers.permutations import PermutationMixer, designs
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.lowering.options import LoweringOptions
from dqirc.support import limits
from dqirc.support.diagnostics import UsageError
from dqirc.support.effort import GateSet


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("values", type=at_least(2), help="how many values the variable has")
    parser.add_argument("--encoding", default="binary", help="default: binary")
    kinds = parser.add_mutually_exclusive_group().add_argument
    kinds("--mixer", choices=get_args(VariableMixer), default="strict", help="default: strict")
    kinds(
        "--permutation-mixer",
        choices=get_args(PermutationMixer),
        help="show this mixer of a permutation of that many values instead",
    )
    parser.add_argument("--gates", choices=get_args(GateSet), default="cx", help="default: cx")
    add_json_flag(parser)


def run(arguments: Namespace) -> int:
    options = LoweringOptions(encoding=arguments.encoding)
    limits.LEVELS.check(arguments.values, "this variable")
    code = code_for(options.encoding.replace("auto", "binary"), arguments.values)
    if kind := arguments.permutation_mixer:
        if kind not in ("auto", "sppm", *designs([0], [code], None)):
            raise UsageError(f"the `{kind}` mixer does not fit `{code.name}`", "use binary or gray")
        found = describe_permutation_mixer(code, kind, arguments.gates)
    else:
        found = describe_variable_mixer(code, arguments.mixer, arguments.gates)
    show(arguments, found, _report(found))
    return 0


def _report(found: dict[str, Any]) -> Report:
    leakage = found["leakage"]
    gates = "CX" if found["cx"] == found["two_qubit"] else "two-qubit gates"
    facts = {
        "mixer": f"{found['mixer']}, for {found['values']} values in {found['encoding']}",
        "codewords": " ".join(found["codewords"][:16]) + " ..." * (found["values"] > 16),
        "cost": f"{found['two_qubit']} {gates}, depth {found['depth']}, {found['qubits']} qubit"
        + "s" * (found["qubits"] != 1),
        "leakage": "too large to measure" if leakage is None else f"{leakage:.3g} at angle pi/4",
    }
    rows = [
        [" ".join(map(str, part["qubits"])), part["two_qubit"], _edges(part["edges"])]
        for part in found["partial_mixers"]
    ]
    return Report(facts, [Table("Partial mixers, in order", ["qubits", gates, "graph"], rows)])


def _edges(edges: list[list[Any]]) -> str:
    def state(levels: Any) -> str:
        return str(levels) if isinstance(levels, int) else ",".join(map(str, levels))

    shown = [f"{state(u)}-{state(v)}" for u, v in edges[:12]]
    return "  ".join(shown) + f"  and {len(edges) - 12} more" * (len(edges) > 12)
