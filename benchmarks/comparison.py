"""One problem in one encoding, compiled by dqirc in each mode and by every peer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from benchmarks.compiler import compile_circuit, paper_operator
from benchmarks.counting import Counts, count
from benchmarks.peers import GAMMA, PEERS, run_peer
from benchmarks.phases import check_cost, check_operator
from benchmarks.problems import Problem
from benchmarks.stored import stored, strings_of

Measure = Literal["depth", "cx"]
MEASURES: dict[Measure, str] = {"depth": "depth", "cx": "CX count"}
MODES = {
    "default": [],
    "--optimize cx": ["--optimize", "cx"],
    "--exact": ["--exact"],
    "--exact --optimize cx": ["--exact", "--optimize", "cx"],
}
MODE_FOR: dict[Measure, str] = {"depth": "default", "cx": "--optimize cx"}
EXACT_MODE_FOR: dict[Measure, str] = {"depth": "--exact", "cx": "--exact --optimize cx"}


@dataclass(frozen=True)
class Comparison:
    problem: str
    encoding: str
    qubits: int
    strings: int
    dqirc: dict[str, Counts]  # by mode
    peers: dict[str, Counts]  # each measure at its best over the settings that finish in time

    @property
    def label(self) -> str:
        return f"{self.problem}, {self.encoding}"

    def best_peer(self, measure: Measure) -> tuple[int, str]:
        return min((getattr(counts, measure), name) for name, counts in self.peers.items())

    def gain(self, mode: str, measure: Measure) -> float:
        """The best peer's figure over dqirc's: above 1, dqirc is ahead."""
        return self.best_peer(measure)[0] / getattr(self.dqirc[mode], measure)


def compare(problem: Problem, encoding: str, limit: float) -> Comparison:
    """Check and count the cost layer's circuits. Each run of a peer has `limit` seconds."""
    operator = paper_operator(problem.program, encoding)
    ours = {}
    for mode, flags in MODES.items():
        circuit, layout = compile_circuit(
            problem.cost_layer, "--encoding", encoding, "--bind", f"gamma={GAMMA}", *flags
        )
        check_cost(circuit, layout, problem, GAMMA)
        if "--exact" in flags:
            check_operator(circuit, operator, GAMMA)
        if circuit.num_qubits != operator["qubits"]:
            raise ValueError(f"dqirc ({mode}) and the peers use different numbers of qubits")
        ours[mode] = count(circuit)
    bests = stored(
        "cost-layers",
        f"{problem.name}, {encoding}",
        [strings_of(operator), limit],
        ["qiskit", "pytket"],
        lambda: {name: _at_best(name, operator, limit) for name in PEERS},
    )
    theirs = {name: Counts(*best) for name, best in bests.items() if best}
    if not theirs:
        raise TimeoutError(f"no peer finishes in {limit:g} s: raise --limit")
    strings = sum(bool(qubits) for _, qubits, _ in operator["terms"])
    return Comparison(problem.name, encoding, operator["qubits"], strings, ours, theirs)


def _at_best(peer: str, operator: dict[str, Any], limit: float) -> Counts | None:
    results = (run_peer(peer, setting, operator, limit) for setting in PEERS[peer])
    found = [count(result.circuit) for result in results if result]
    return Counts(min(c.depth for c in found), min(c.cx for c in found)) if found else None
