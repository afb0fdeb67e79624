"""The best network for one pattern of strings, found once and reused for every block like it.

A pattern is a block's strings and register widths, without its qubits or coefficients. All the
edges of a colouring problem, say, have the one pattern of x == y. Each method that suits the
pattern offers networks, each is polished, and the best by the objective is kept.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from dqirc.support.bits import gather, mask_of, ones
from dqirc.support.effort import Budget, Effort, GateSet, Objective, favours_depth, scaled
from dqirc.synthesis import beam, graphs
from dqirc.synthesis.circuit.gates import Resources
from dqirc.synthesis.frame import Frame, independent
from dqirc.synthesis.frame_series import by_frame_series
from dqirc.synthesis.graphs import Edge
from dqirc.synthesis.network import GateOrder, Network, polish, relabelled
from dqirc.synthesis.rzz_placement import polish_with_rzz
from dqirc.synthesis.walks import by_walks

Masks = tuple[int, ...]

# All the beam searches of one solver share this much work at the default effort, in the units of
# `beam.step_work`.
_BEAM_WORK = 150_000_000
# A step of the beam search costs this much however narrow the beam is.
_STEP_OVERHEAD = 60_000
# At the default effort no beam is wider, so that a small pattern leaves budget for others.
_WIDEST_BEAM = 256
# Below this width, one wide search beats several narrow ones in different styles.
_GOOD_WIDTH = 128
# Polishing one network may visit this many gates at the default effort, so long ones get few
# rounds.
_POLISH_GATES = 20_000
# A graph with a cycle also gets a beam search, if it has from four to this many wires.
_SMALL_GRAPH = 8
# The tries of `by_layers` on one graph may visit this many edges at the default effort.
_LAYERED_EDGES = 4000


class PatternSolver:
    """Finds and remembers the networks of patterns and graphs, within one budget of work."""

    def __init__(self, objective: Objective, effort: Effort, gate_set: GateSet = "cx") -> None:
        self.objective = objective
        self.effort = effort
        self.gate_set = gate_set
        self.favours_depth = favours_depth(objective, gate_set)
        self.budget = Budget(_BEAM_WORK, effort)
        self._blocks: dict[tuple[Masks, tuple[Masks, ...]], GateOrder] = {}
        self._graphs: dict[tuple[Edge, ...], Network] = {}
        self._on_wires: PatternSolver | None = None

    @property
    def reach(self) -> int:
        """The most wires that one rotation of the machine acts on."""
        return 2 if self.gate_set == "zz" else 1

    def rank(self, resources: Resources) -> tuple[int, int]:
        return resources.rank(self.objective, self.gate_set)

    def best(self, networks: Iterator[Network], parities: Sequence[int], wires: int) -> GateOrder:
        """Polish each network, and return the best by the objective."""

        def polished(network: Network) -> GateOrder:
            rounds = min(scaled(_POLISH_GATES, self.effort) // (len(network) + 1), 4 * self.effort)
            method = polish_with_rzz if self.gate_set == "zz" else polish
            return method(network, parities, wires, self.rank, rounds)

        return min(map(polished, networks), key=lambda s: self.rank(s.resources))

    def block(self, widths: Masks, strings: tuple[Masks, ...], share: float = 1.0) -> GateOrder:
        """Return the best gates for strings on registers of these widths, laid end to end.

        `share` is the fraction of the remaining budget that a beam search may spend.
        """
        if (widths, strings) not in self._blocks:
            starts = [0, *accumulate(widths)]
            parities = [
                sum(m << s for m, s in zip(masks, starts, strict=False)) for masks in strings
            ]
            networks = self._block_networks(parities, starts, share)
            self._blocks[widths, strings] = self.best(networks, parities, starts[-1])
        return self._blocks[widths, strings]

    def _block_networks(
        self, parities: list[int], starts: list[int], share: float
    ) -> Iterator[Network]:
        wires = starts[-1]
        if all(parity.bit_count() <= self.reach for parity in parities):
            yield []
            return
        yield by_walks(
            parities, wires, min(starts[1:-1] or [wires // 2], key=lambda s: abs(2 * s - wires))
        )
        if len(starts) == 3:
            registers = [range(start, end) for start, end in pairwise(starts)]
            halves = [((0, p & (1 << starts[1]) - 1), (1, p >> starts[1])) for p in parities]
            terms = [[half for half in pair if half[1]] for pair in halves]
            if (found := by_frame_series(terms, registers, self.graph, 10)) is not None:
                yield found
        if all(parity.bit_count() <= 2 for parity in parities):
            yield self.graph([(w[0], w[1]) for w in map(ones, parities) if len(w) == 2])
        if len(starts) > 2:
            yield from self._in_span(parities, wires, share / 2)
        yield from self.searched(parities, share)

    def searched(self, parities: Sequence[int], share: float) -> Iterator[Network]:
        """Yield what the beam search finds with this share of the budget, if that is enough.

        The share decides first how many styles are tried, and then how wide their beams are.
        """
        heavy = [parity for parity in parities if parity.bit_count() > 1]
        used = ones(mask_of(wire for parity in heavy for wire in ones(parity)))
        if len(heavy) < 2 or len(used) > beam.MOST_WIRES:
            return
        per_state = beam.step_work(len(heavy), len(used))
        overhead = _STEP_OVERHEAD * (len(heavy) + 2 * len(used))
        allowed = int(self.budget.left * share)
        styles = beam.STYLES["depth" if self.favours_depth else self.gate_set]
        styles = styles[: 1 + len(heavy) // 7]
        styles = styles[: max(1, allowed // (overhead + _GOOD_WIDTH * per_state))]
        widest = min(scaled(_WIDEST_BEAM, self.effort), len(heavy) ** 2)
        width = min((allowed // len(styles) - overhead) // per_state, widest)
        if width < 1 or not self.budget.spend(len(styles) * (overhead + width * per_state)):
            return
        packed = [gather(parity, used) for parity in heavy]
        for style in styles:
            for network in beam.search(packed, len(used), width, style):
                yield relabelled(network, used)

    def _in_span(self, parities: list[int], wires: int, share: float) -> Iterator[Network]:
        """Yield a network that exposes a basis of the parities, and then works on those wires.

        Parities that span few dimensions, as those of x == y do, need only that many wires.
        """
        heavy = sorted((p for p in parities if p.bit_count() > 1), key=int.bit_count)
        basis = independent(heavy)
        if len(basis) < min(wires, len(heavy)):
            frame = Frame(wires)
            entry = frame.expose(basis)
            inner = self.block((wires,), tuple((frame.recipe(p),) for p in heavy), share)
            yield entry + inner.network + entry[::-1]

    def tour(self, width: int, parities: frozenset[int]) -> Network:
        """Return few CX gates that bring each parity onto a wire, even if the machine has `rzz`."""
        if self._on_wires is None:
            self._on_wires = PatternSolver("cx", self.effort)
            self._on_wires.budget = self.budget
        return self._on_wires.block((width,), tuple((p,) for p in sorted(parities)), 0.1).network

    def graph(self, edges: list[Edge]) -> Network:
        """Return a network for two-wire parities, solving each shape of component once."""
        if self.gate_set == "zz":
            return []
        gates = []
        for component in graphs.components(edges):
            wires = sorted({wire for edge in component for wire in edge})
            place = {wire: i for i, wire in enumerate(wires)}
            shape = tuple((place[u], place[v]) for u, v in component)
            if shape not in self._graphs:
                parities = [1 << u | 1 << v for u, v in shape]
                networks = self._graph_networks(shape, parities, len(wires))
                self._graphs[shape] = self.best(networks, parities, len(wires)).network
            gates += relabelled(self._graphs[shape], wires)
        return gates

    def _graph_networks(
        self, edges: Sequence[Edge], parities: list[int], wires: int
    ) -> Iterator[Network]:
        yield graphs.by_stars(edges)
        if procession := graphs.by_procession(edges):
            yield procession
        if self.favours_depth and len(edges) > 1:
            yield graphs.by_rounds(edges)
            tries = min(scaled(_LAYERED_EDGES, self.effort) // len(edges), len(edges) // 2, 64)
            yield from (graphs.by_layers(edges, seed) for seed in range(tries))
        if wires <= len(edges) and 3 < wires <= _SMALL_GRAPH:
            yield from self.searched(parities, 0.15)
