"""The time and peak memory of whole dqirc processes, as ratios to others in the same run."""

from __future__ import annotations

import sys
from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.compiler import dqirc_command, paper_operator
from benchmarks.counting import count
from benchmarks.graphs import Graph, queen_graph, random_graph
from benchmarks.machine import measured_on
from benchmarks.page import publish, table, times
from benchmarks.peers import GAMMA, PEERS, run_peer
from benchmarks.problems import colouring
from benchmarks.process import Command, CommandError, Usage, run
from benchmarks.qasm import read_qasm

IMPORT = '`python -c "import qiskit"`'
SAMPLE = "samples/colouring.dqir"
TIMED_PEERS = ["Qiskit", "TKET"]
HEADER = ["process", "seconds", "peak MiB"]
COLOURING_FROM_FILE = """\
const graph = dimacs("{file}")
var x[graph.n]: range({colours})
minimize sum(x[u] == x[v] for (u, v) in graph.edges)
"""


def against_import(folder: Path, repeats: int) -> str:
    """Whole QAOA circuits with default flags, from a tiny graph to a very large one."""
    output = folder / "circuit.qasm"
    commands = {
        IMPORT: [sys.executable, "-c", "import qiskit"],
        f"dqirc, `{SAMPLE}`": dqirc_command(SAMPLE, "-o", output),
    }
    graphs = random_graph(450, 5_714), random_graph(1_000, 49_629)
    for graph in graphs:
        program = _write_colouring(graph, 8, folder)
        commands[f"dqirc, {graph.name}, 8 colours"] = dqirc_command(program, "-o", output)
    usages = _typical(commands, repeats)
    rows = [
        [name, *_cells(usage), times(usage.seconds / usages[IMPORT].seconds)]
        for name, usage in usages.items()
    ]
    *_, smaller, larger = usages.values()
    return (
        f"{table([*HEADER, 'time / the import'], rows)}\n\n"
        f"The larger graph has {times(len(graphs[1].edges) / len(graphs[0].edges))} the edges of "
        f"the smaller and takes {times(larger.seconds / smaller.seconds)} the time."
    )


def against_peers(folder: Path, repeats: int, limit: float) -> str:
    """One cost layer, which is all that the peers can compile. Each setting runs once."""
    problem, program = colouring(queen_graph(5), 5), folder / "queen.dqir"
    program.write_text(problem.cost_layer)
    flags = "--encoding", "gray", "--bind", f"gamma={GAMMA}"
    output = folder / "queen.qasm"
    command = dqirc_command(program, *flags, "-o", output)
    ours = _typical({"dqirc": command}, repeats)["dqirc"]
    rows = [["dqirc", *_cells(ours), times(1), *count(read_qasm(output.read_text()))]]
    operator = paper_operator(problem.program, "gray")
    for peer in TIMED_PEERS:
        for setting in PEERS[peer]:
            if result := run_peer(peer, setting, operator, limit):
                ratio = times(result.usage.seconds / ours.seconds)
                cells = [*_cells(result.usage), ratio, *count(result.circuit)]
            else:
                cells = [f"over {limit:g}", "", f"over {times(limit / ours.seconds)}", "", ""]
            rows.append([f"{peer}, {setting}", *cells])
    return table([*HEADER, "time / dqirc's", "depth", "CX count"], rows)


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the docs page")
    parser.add_argument("--no-peers", action="store_true", help="skip the slow runs of the peers")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="runs to a median (5)")
    parser.add_argument(
        "--limit", type=float, default=300, metavar="SECONDS", help="for each peer (300)"
    )
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")

    def show(section: str, text: str, *packages: str) -> None:
        publish({section: f"{text}\n\n{measured_on('dqirc', *packages)}"}, options.write)

    with TemporaryDirectory() as name:
        try:
            show("speed-import", against_import(Path(name), options.repeats), "qiskit")
            if not options.no_peers:
                text = against_peers(Path(name), options.repeats, options.limit)
                show("speed-peers", text, "qiskit", "pytket")
        except CommandError as error:
            sys.exit(str(error))


def _write_colouring(graph: Graph, colours: int, folder: Path) -> Path:
    data = folder / f"graph{graph.nodes}.col"
    data.write_text(graph.dimacs())
    program = data.with_suffix(".dqir")
    program.write_text(COLOURING_FROM_FILE.format(file=data.name, colours=colours))
    return program


def _typical(commands: dict[str, Command], repeats: int) -> dict[str, Usage]:
    """Median time and greatest memory. The commands take turns, so load falls on all alike."""
    rounds = [[run(command) for command in commands.values()] for _ in range(repeats)]
    return {
        name: Usage(median(u.seconds for u in usages), max(u.mebibytes for u in usages))
        for name, usages in zip(commands, zip(*rounds, strict=True), strict=True)
    }


def _cells(usage: Usage) -> list[str]:
    return [f"{usage.seconds:.2f}", f"{usage.mebibytes:.0f}"]


if __name__ == "__main__":
    main()
