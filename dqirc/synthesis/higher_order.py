"""Networks in which terms of three or more wires share parities, whatever blocks they lie in.

`forests` is at its best where many terms have the same halves, and `tours` where terms lie within
others, as those of a clause do. Both serve either gate set.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from dqirc.support.bits import ones
from dqirc.support.effort import Budget, scaled
from dqirc.synthesis import graphs
from dqirc.synthesis.circuit.gates import Resources
from dqirc.synthesis.forests import Hold, OutOfWorkError, Style, shared_holds
from dqirc.synthesis.graphs import Edge
from dqirc.synthesis.network import GateOrder, Network
from dqirc.synthesis.patterns import PatternSolver
from dqirc.synthesis.tours import by_tours

# At the default effort, the first search for forests may do this much work, and so may `by_tours`.
# A unit is about one update of a dictionary or a heap.
_WORK = 2_000_000
# The further searches gain only a few percent, and share this much.
_FURTHER_WORK = 400_000
# The first style is the quickest. Each of the others was the best on some of a dozen sums: LABS,
# clauses of three to five literals, and random and complete polynomials of degree three to six.
_STYLES = (Style(False, 0.5, 1), Style(False, 0.5, 4), Style(True, 0.5, 1), Style(True, 1.0, 2))
# Polishing seldom shortens a network by more than this factor, and no search here comes closer than
# this to one gate a term.
_MARGIN = 1.1
# On those sums, tours never beat forests that took at most this many gates a term.
_NEAR_ENOUGH = 1.2


def by_shared_parities(
    parities: Sequence[int], wires: int, rival: Resources, solver: PatternSolver
) -> GateOrder | None:
    """Return gates for the parities that beat `rival` by the objective, if any are found."""
    weights = [parity.bit_count() for parity in parities]
    fewest = sum(weight > 1 for weight in weights)
    if max(weights, default=0) < 3 or rival.two_qubit <= _MARGIN * fewest:
        return None
    networks = [
        network
        for gates, network in _candidates(parities, wires, solver)
        if gates < _MARGIN * rival.two_qubit
    ]
    if not networks:
        return None
    best = solver.best(iter(networks), parities, wires)
    return best if solver.rank(best.resources) < solver.rank(rival) else None


def _candidates(
    parities: Sequence[int], wires: int, solver: PatternSolver
) -> list[tuple[int, Network]]:
    """Return networks, each after the number of two-qubit gates that it takes before polishing."""
    found = []
    holds = list(_holds(parities, solver))
    if holds and solver.gate_set == "zz":
        hold = min(holds, key=Hold.gates_with_rzz)
        found.append((hold.gates_with_rzz(), _network(hold, wires, lambda _: [])))
    elif holds:
        for method in [graphs.by_stars] + [graphs.by_rounds] * solver.favours_depth:
            network = min((_network(hold, wires, method) for hold in holds), key=len)
            found.append((len(network), network))
    if any(gates <= _NEAR_ENOUGH * len(parities) for gates, _ in found):
        return found
    # Tours are mostly the deeper, so they are worth polishing only if they may be the shorter.
    tours = by_tours(parities, Budget(_WORK, solver.effort))
    if tours and all(len(tours) < _MARGIN * gates for gates, _ in found):
        found.append((len(tours), tours))
    return found


def _holds(parities: Sequence[int], solver: PatternSolver) -> Iterator[Hold]:
    """Yield the result of each style, for as long as the work is likely to suffice."""
    terms = [tuple(ones(parity)) for parity in parities]
    first, further = Budget(_WORK, solver.effort), Budget(_FURTHER_WORK, solver.effort)
    try:
        yield shared_holds(terms, _STYLES[0], first)
        spent = scaled(_WORK, solver.effort) - first.left
        for style in _STYLES[1:]:
            if further.left > spent * style.seeds:
                yield shared_holds(terms, style, further)
    except OutOfWorkError:
        return


def _network(whole: Hold, wires: int, on_graph: Callable[[Sequence[Edge]], Network]) -> Network:
    """Return the CX gates of a hold, with those of `on_graph` for the edges not met on the way."""
    frame = [1 << wire for wire in range(wires)]
    met: set[int] = set()
    network: Network = []

    def apply(gates: Network) -> None:
        network.extend(gates)
        for control, target in gates:
            frame[target] ^= frame[control]
            met.add(frame[target])

    def run(hold: Hold) -> None:
        apply(hold.entry)
        for inner in hold.inner:
            run(inner)
        apply(on_graph([(u, v) for u, v in hold.edges if frame[u] ^ frame[v] not in met]))
        apply(hold.entry[::-1])

    run(whole)
    return network
