"""`dqirc.mixer`: one mixer's design, graph and cost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from dqirc.api.display.reports import Report, Reported, Table
from dqirc.api.keywords import Flags, choice, command, options_of, whole_number
from dqirc.encodings.named import ALIASED, code_for, spare_word_levels
from dqirc.lowering.mixers.description import describe_permutation_mixer, describe_variable_mixer
from dqirc.lowering.mixers.permutations import PermutationMixer, designs
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.support import limits
from dqirc.support.diagnostics import UsageError
from dqirc.support.effort import GateSet


@command
def mixer(
    values: int,
    *,
    encoding: str = "binary",
    mixer: VariableMixer | None = None,
    permutation_mixer: PermutationMixer | None = None,
    gates: GateSet = "cx",
) -> MixerResult:
    """Describe the mixer of a variable with this many values, or of a permutation of them."""
    flags = Flags(encoding=encoding, gates=gates, mixer=mixer or "strict")
    options = options_of(None, flags)
    choice("permutation_mixer", permutation_mixer, (None, *get_args(PermutationMixer)))
    if mixer and permutation_mixer:
        raise UsageError("`mixer` and `permutation_mixer` are both given", "give one of them")
    values = whole_number("values", values, 2)
    limits.LEVELS.check(values, "this variable")
    name = options.encoding.replace("auto", "binary")
    aliases = spare_word_levels(values) if name == ALIASED else ()
    code = code_for("binary" if name == ALIASED and not aliases else name, values + len(aliases))
    if kind := permutation_mixer:
        if aliases:
            message = "a permutation's mixer needs one codeword for each value"
            raise UsageError(message, "use binary or gray")
        if kind not in ("auto", "sppm", *designs([0], [code], None)):
            message = f"the `{kind}` mixer does not fit `{code.name}`"
            raise UsageError(message, "use binary or gray")
        found = describe_permutation_mixer(code, kind, gates)
    else:
        found = describe_variable_mixer(code, options.mixer, gates)
    found["partial_mixers"] = [PartialMixer(**part) for part in found["partial_mixers"]]
    words = found["codewords"]
    found |= {"values": values, "codewords": words[:values]}
    return MixerResult(**found, aliases=dict(zip(words[values:], aliases, strict=True)))


@dataclass(frozen=True)
class PartialMixer:
    """One rotation of a mixer. Each edge joins two levels, or two tuples of levels."""

    qubits: Sequence[int]
    cx: int
    two_qubit: int
    edges: Sequence[Sequence[Any]]


@dataclass(frozen=True, repr=False)
class MixerResult(Reported):
    """`leakage` is at the angle pi/4, and None where the mixer is too large to measure.

    `aliases` gives the value of each further codeword. In edges, those follow the last value.
    """

    mixer: str
    values: int
    encoding: str
    codewords: Sequence[str]
    qubits: int
    depth: int
    cx: int
    two_qubit: int
    leakage: float | None
    partial_mixers: Sequence[PartialMixer]
    aliases: Mapping[str, int]

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc mixer --json` prints."""
        return vars(self) | {"partial_mixers": [dict(vars(part)) for part in self.partial_mixers]}

    def _headline(self) -> str:
        facts = self._report().facts
        return f"{facts['mixer']}; {facts['cost']}"

    def _report(self) -> Report:
        return _report(self.as_json())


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
    if aliases := [f"{word} = {value}" for word, value in found["aliases"].items()]:
        facts["aliases"] = ", ".join(aliases[:16]) + ", ..." * (len(aliases) > 16)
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
