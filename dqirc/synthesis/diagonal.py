"""Synthesis of rotations about Z strings.

They commute, so any parity network that meets all their parities will do. A sum of moderate size is
treated as a whole: several methods each offer networks, and the best by the objective is kept.
A larger sum goes to `tiling`. Either result gives way to a better one from `higher_order`.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from dqirc.support.bits import scatter
from dqirc.support.effort import scaled
from dqirc.support.progress import tracked
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.blocks import Blocks, rebased
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import PauliTerms, Registers
from dqirc.synthesis.frame_series import Half, by_frame_series
from dqirc.synthesis.higher_order import by_shared_parities
from dqirc.synthesis.lockstep import in_lockstep
from dqirc.synthesis.network import Network, relabelled
from dqirc.synthesis.patterns import Masks, PatternSolver
from dqirc.synthesis.rzz_placement import missed
from dqirc.synthesis.tiling import by_tiles

# A sum with more terms than this, at the default effort, is slow to work on gate by gate.
_WHOLE_TERMS = 8_000
# To save CX gates a larger sum is still treated as a whole, if its parities fit in this many bits.
_WHOLE_BITS = 2**31
# With `rzz` the limit is this many terms as well, since each CX updates a bit for every term.
_WHOLE_RZZ_TERMS = 30_000
# A larger sum of up to this many terms still shares parities, if a term joins three registers.
_SHARED_TERMS = 40_000
# A sum on at most this many wires also gets one beam search across all its blocks.
_SEARCH_WIRES = 12
# A frame series that needs this many rounds is given up, and the other methods decide.
_MOST_ROUNDS = 24

# This maps each tuple of registers to the strings on it.
BlockSet = dict[tuple[int, ...], set[Masks]]


def diagonal_gates(
    sums: Sequence[tuple[PauliTerms, Angle]], registers: Registers, solver: PatternSolver
) -> Gates:
    """Return gates for the product of exp(-i angle terms) over all the sums."""
    angles = list(dict.fromkeys(angle for _, angle in sums))
    slots = {angle: slot for slot, angle in enumerate(angles)}
    batches = [
        Blocks(
            tuple(tuple(part.z for part in parts) for parts in terms.strings),
            terms.rows,
            2 * terms.coefficients,
            slots[angle],
        )
        for terms, angle in sums
    ]
    size = sum(batch.factors.size for batch in batches)
    wires = sum(map(len, registers))
    small = size <= scaled(_WHOLE_TERMS, solver.effort)
    saving_cx = not solver.favours_depth and solver.effort > 1 and size * wires <= _WHOLE_BITS
    saving_cx &= solver.gate_set == "cx" or size <= _WHOLE_RZZ_TERMS
    distinct = all(len(set(batch.strings)) == len(batch.strings) for batch in batches)
    if distinct and not small:
        narrow = all(batch.rows.shape[1] <= 2 and len(batch.strings) < 256 for batch in batches)
        if not (saving_cx and narrow):
            return _in_tiles(batches, registers, angles, solver)
    return _as_a_whole(batches, registers, angles, solver)


def _in_tiles(
    batches: Sequence[Blocks], registers: Registers, angles: Sequence[Angle], solver: PatternSolver
) -> Gates:
    """Copy a network over like blocks, unless sharing parities between them does better."""
    tiled = by_tiles(batches, registers, angles, solver)
    size, wires = sum(batch.factors.size for batch in batches), sum(map(len, registers))
    affordable = size <= scaled(_SHARED_TERMS, solver.effort) and size * wires <= _WHOLE_BITS
    if not affordable or all(batch.rows.shape[1] <= 2 for batch in batches):
        return tiled
    parities, rotations = _by_parity(batches, registers, angles)
    shared = by_shared_parities(parities, wires, tiled.resources(), solver)
    return Gates.of(shared.spelled(rotations)) if shared else tiled


def _as_a_whole(
    batches: Sequence[Blocks], registers: Registers, angles: Sequence[Angle], solver: PatternSolver
) -> Gates:
    """Pick the best network for all the parities, and put each parity's rotations in it."""
    parities, rotations = _by_parity(batches, registers, angles)
    wires = sum(map(len, registers))
    blocks = _block_set(batches)
    best = solver.best(_networks(batches, blocks, registers, parities, solver), parities, wires)
    # Between pairs of registers, frame series share parities already, and in far less depth.
    joins = [row for row in blocks if len(row) > 1]
    if solver.favours_depth and len(joins) > 1 and all(len(row) == 2 for row in joins):
        return Gates.of(best.spelled(rotations))
    shared = by_shared_parities(parities, wires, best.resources, solver)
    return Gates.of((shared or best).spelled(rotations))


def _by_parity(
    batches: Sequence[Blocks], registers: Registers, angles: Sequence[Angle]
) -> tuple[list[int], list[list[tuple[float, Angle]]]]:
    """Return the distinct parities, and for each the factors and angles of its rotations."""

    @cache
    def placed(register: int, mask: int) -> int:
        return scatter(mask, registers[register])

    by_parity: dict[int, list[tuple[float, Angle]]] = defaultdict(list)
    for batch in batches:
        for row, factors in zip(batch.rows.tolist(), batch.factors.tolist(), strict=True):
            for string, factor in zip(batch.strings, factors, strict=True):
                by_parity[sum(map(placed, row, string))].append((factor, angles[batch.slot]))
    return list(by_parity), list(by_parity.values())


def _networks(
    batches: Sequence[Blocks],
    blocks: BlockSet,
    registers: Registers,
    parities: list[int],
    solver: PatternSolver,
) -> Iterator[Network]:
    """Yield candidates: frame series, then block after block, then beam searches."""
    if len(blocks) > 1 and all(len(row) <= 2 for row in blocks):
        terms = _halves(blocks)
        masks = Counter(r for r, _ in {half for term in terms if term[1:] for half in term})
        # A register is crowded if it needs more parities than its wires can hold at once.
        crowded = any(count > len(registers[register]) for register, count in masks.items())
        for shifts in (1, 2) if crowded and solver.favours_depth else (1,):
            if (
                found := by_frame_series(terms, registers, solver.graph, _MOST_ROUNDS, shifts)
            ) is not None:
                yield found
    if solver.gate_set == "zz":
        yield from _by_shared_frames(blocks, registers, solver)
    entry, moved = rebased(batches, registers)
    yield entry + _by_blocks(_block_set(moved), registers, solver) + entry[::-1]
    wires = {wire for row in blocks for register in row for wire in registers[register]}
    if len(wires) <= _SEARCH_WIRES and sum(len(row) > 1 for row in blocks) > 1:
        yield from solver.searched(parities, 0.5)


def _halves(blocks: BlockSet) -> list[list[Half]]:
    """Return each string as its parities on the registers that it touches."""
    return [
        [half for half in zip(row, string, strict=True) if half[1]]
        for row, strings in blocks.items()
        for string in sorted(strings)
    ]


def _by_shared_frames(
    blocks: BlockSet, registers: Registers, solver: PatternSolver
) -> Iterator[Network]:
    """Yield networks in which terms on two registers are `rzz` edges, and the rest follow."""
    terms = _halves(blocks)
    edges = [term for term in terms if len(term) == 2]
    if all(parity.bit_count() == 1 for edge in edges for _, parity in edge):
        return
    parities = [sum(scatter(mask, registers[r]) for r, mask in term) for term in terms]
    for network in (
        in_lockstep(edges, registers, solver.tour),
        by_frame_series(edges, registers, solver.graph, _MOST_ROUNDS),
    ):
        if network is None:
            continue
        rest: BlockSet = defaultdict(set)
        left = missed(network, parities, sum(map(len, registers)))
        for row, string in (zip(*terms[k], strict=True) for k in sorted(left)):
            rest[row].add(string)
        # Solving blocks draws on the budget, which a network that misses edges is not worth.
        if all(len(row) != 2 for row in rest):
            yield network + _by_blocks(rest, registers, solver)


def _block_set(batches: Sequence[Blocks]) -> BlockSet:
    blocks: BlockSet = defaultdict(set)
    for batch in batches:
        for row in batch.rows.tolist():
            blocks[tuple(row)].update(batch.strings)
    return blocks


def _by_blocks(blocks: BlockSet, registers: Registers, solver: PatternSolver) -> Network:
    """Solve each distinct pattern once, and run blocks that share no register side by side.

    The patterns that account for the most strings go first, and get the most of the search budget.
    """
    patterns = {
        row: (tuple(len(registers[register]) for register in row), tuple(sorted(strings)))
        for row, strings in _nested(blocks).items()
    }
    counts = Counter(patterns.values())
    loads = {pattern: len(pattern[1]) * count for pattern, count in counts.items()}
    left, networks = sum(loads.values()), {}
    for pattern in tracked(sorted(loads, key=lambda p: -loads[p]), "synthesising blocks"):
        networks[pattern] = solver.block(*pattern, 0.9 * loads[pattern] / left).network
        left -= loads[pattern]
    rows = list(patterns)
    gates: Network = []
    for _, row in sorted(zip(rounds_of(rows), rows, strict=True)):
        gates += relabelled(networks[patterns[row]], [q for r in row for q in registers[r]])
    return gates


def _nested(blocks: BlockSet) -> BlockSet:
    """Merge each block into a larger one that has all its registers, if there is one.

    The larger block's network often passes through the smaller one's parities anyway. Strings on
    one wire need no CX, and are left out.
    """
    hosts: BlockSet = {}
    hosts_with: dict[int, list[tuple[int, ...]]] = defaultdict(list)
    guests: Counter[tuple[int, ...]] = Counter()
    for row in sorted(blocks, key=lambda row: -len(row)):
        strings = {string for string in blocks[row] if sum(map(int.bit_count, string)) > 1}
        if not strings:
            continue
        larger = [h for h in hosts_with[row[0]] if len(h) > len(row) and set(row) <= set(h)]
        if larger:
            host = min(larger, key=lambda host: (guests[host], host[0] != row[0]))
            guests[host] += 1
            for string in strings:
                masks = dict(zip(row, string, strict=True))
                hosts[host].add(tuple(masks.get(register, 0) for register in host))
        else:
            hosts[row] = strings
            for register in row:
                hosts_with[register].append(row)
    return hosts
