"""What the programs of docs/models.md and docs/tutorial.md cost."""

from __future__ import annotations

from benchmarks.compiler import compile_circuit, whole_circuit
from benchmarks.counting import Size, size_of
from benchmarks.page import DOCS, chosen_rows, programs_on, publish, times
from benchmarks.routing import routed


def cost(program: str) -> str:
    safe, soft = (size_of(whole_circuit(program, 1, "--penalty", p)) for p in ("safe", "soft"))
    further = size_of(whole_circuit(program, 2)).gates - safe.gates
    text = f"**{_described(safe)}**, and {further:,} for each further layer."
    return text if soft == safe else f"{text} With `--penalty soft`: {_described(soft)}."


def routing_cost(program: str) -> str:
    """Route the circuit that the tutorial compiles."""
    circuit, _ = compile_circuit(program, "--layers", "2", "--gates", "zz", "--angles", "auto")
    before, after = size_of(circuit), size_of(routed(circuit))
    return (
        f"The {before.gates} two-qubit gates become {after.gates}, which is "
        f"{times(after.gates / before.gates)} as many, and their depth goes from {before.depth} to "
        f"{after.depth}.\nAt 0.1% error a gate, the shots with no error fall from "
        f"{0.999**before.gates:.0%} to {0.999**after.gates:.0%}."
    )


def _described(size: Size) -> str:
    return f"{size.qubits} qubits and {size.gates:,} two-qubit gates"


def main() -> None:
    jobs = {
        f"model-{name.removesuffix('.dqir')}": (cost, program)
        for name, program in programs_on(DOCS / "models.md").items()
    }
    jobs["routing-tutorial"] = routing_cost, programs_on(DOCS / "tutorial.md")["masts.dqir"]
    names, write = chosen_rows("models", __doc__, {name: name for name in jobs})
    for name in names:
        describe, program = jobs[name]
        publish({name: describe(program)}, write)


if __name__ == "__main__":
    main()
