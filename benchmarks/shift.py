"""One Trotter step of the shift mixer, in each order and setting that the peers are given."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from benchmarks.peers import GAMMA, PEERS, Synthesis, Terms, by_qiskit, by_tket

Compiler = Callable[[int, Terms], Synthesis]

# These exchange only strings that commute, so they compile the product as it is given.
KEEPING_ORDER: list[tuple[str, Compiler]] = [
    ("Qiskit", partial(by_qiskit, plugin="default")),
    ("Rustiq", partial(by_qiskit, plugin="rustiq", upto_phase=True, optimize_count=True)),
    ("Rustiq", partial(by_qiskit, plugin="rustiq", upto_phase=True, optimize_count=False)),
    ("TKET", by_tket),
]
# These exchange any strings. The result is another Trotter step of the same Hamiltonian.
REORDERING: list[tuple[str, Compiler]] = [
    ("Qiskit", PEERS["Qiskit"]["formula's order"]),
    ("Qiskit", PEERS["Qiskit"]["plugin's order"]),
    *(("Rustiq", compiler) for compiler in PEERS["Rustiq"].values()),
]
ORDERS = ["emitted", "grouped", "free"]


class Step(NamedTuple):
    peer: str
    order: str
    synthesis: Synthesis


def trotter_steps(operator: dict[str, Any], angle: float) -> Iterator[Step]:
    """Each peer's circuits for a first-order step of exp(-i angle operator)."""
    # A peer evolves for the time GAMMA.
    terms = [(letters, on, weight * angle / GAMMA) for letters, on, weight in operator["terms"]]
    inputs = [(terms, KEEPING_ORDER), (grouped(terms), KEEPING_ORDER), (terms, REORDERING)]
    for order, (strings, compilers) in zip(ORDERS, inputs, strict=True):
        for peer, compiler in compilers:
            yield Step(peer, order, compiler(operator["qubits"], strings))


def grouped(terms: Terms) -> Terms:
    """Bring together the strings that flip the same qubits, and take alternate groups first.

    A group's strings commute and add up to whole transitions between codewords, so this product
    does not leak. Taking alternate groups lets those along a chain run side by side.
    """
    groups: dict[int, Terms] = defaultdict(list)
    for letters, on, weight in terms:
        flips = sum(1 << qubit for letter, qubit in zip(letters, on, strict=True) if letter != "Z")
        groups[flips].append((letters, on, weight))
    masks = sorted(groups)
    return [term for flips in masks[::2] + masks[1::2] for term in groups[flips]]
