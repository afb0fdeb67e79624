"""One backend's result as counts to decode, and the bit order that they are in."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from math import fsum
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from dqirc.support.diagnostics import CompileError, Source, UsageError, warn
from dqirc.tools.readback.qudits import bit_counts, is_cirq_result
from dqirc.tools.readback.results import Tally, tallies_in
from dqirc.tools.run.decoding import BitOrder, Decoder

ResultChoice: TypeAlias = int | Literal["all"]
# Probabilities are often saved rounded, or without their smallest entries.
_SUM_TOLERANCE = 0.02


class Counts(NamedTuple):
    outcomes: Mapping[Any, Any]
    order: BitOrder

    @property
    def are_probabilities(self) -> bool:
        return _add_up_to_one(self.outcomes)


def circuit_bit_order(circuit: Source) -> BitOrder:
    """Return Braket's order for the dialects with no `include`: its own and PennyLane's."""
    is_qasm3 = re.search(r"(?m)^[ \t]*OPENQASM 3", circuit.text)
    return "braket" if is_qasm3 and not re.search(r"(?m)^[ \t]*include", circuit.text) else "qiskit"


def counts_for(
    decoder: Decoder,
    result: object,
    order: BitOrder | None = None,
    choice: ResultChoice | None = None,
    usual: BitOrder = "qiskit",
) -> Counts:
    """Return the counts in a result of the decoder's circuit, which may be on qudits."""
    if decoder.dimensions is None:
        if is_cirq_result(result) or (isinstance(result, Mapping) and "cirq_type" in result):
            mend = "decode it with the circuit from --emit cirq, which is on qudits"
            raise CompileError("this comes from Cirq, and the circuit is on qubits", mend)
        return read_counts(result, decoder.qubits, order, choice, usual)
    if order:
        raise UsageError("an outcome of qudits begins with qudit 0", "leave out --bit-order")
    return read_counts(bit_counts(result, decoder.dimensions), decoder.qubits, "qiskit", choice)


def read_counts(
    result: object,
    qubits: int,
    order: BitOrder | None = None,
    choice: ResultChoice | None = None,
    usual: BitOrder = "qiskit",
) -> Counts:
    """Return the counts in a result of a circuit on `qubits` qubits.

    The user's `order` overrules what the form shows, and `usual` is the order of bare bit strings.
    If there are several results, `choice` must pick one or pool them all.
    """
    if order not in (None, *get_args(BitOrder)):
        raise CompileError(f"there is no bit order `{order}`", "use qiskit, braket or decimal")
    try:
        tallies = _chosen(tallies_in(result), choice)
    except RecursionError:
        raise CompileError("this result nests too deeply", "give it unchanged") from None
    parts = [Counts(_outcomes(t, qubits), order or _order(t, qubits, usual)) for t in tallies]
    return parts[0] if len(parts) == 1 else _pooled(parts)


def _chosen(tallies: list[Tally], choice: ResultChoice | None) -> list[Tally]:
    if choice == "all" or (choice is None and len(tallies) == 1):
        return tallies
    numbers = "0" if len(tallies) == 1 else f"0 to {len(tallies) - 1}"
    mend = f"choose with --result (`result=` in Python): {numbers}, or `all` to pool them"
    if choice is None:
        names = list(dict.fromkeys(f"`{tally.register[:40]}`" for tally in tallies))
        under = f", under {', '.join(names[:5])}" * (len(names) > 1)
        raise CompileError(f"there are {len(tallies)} results here{under}", mend)
    if not isinstance(choice, Integral) or not 0 <= choice < len(tallies):
        raise UsageError(f"there is no result {choice!r}", mend)
    return [tallies[choice]]


def _pooled(parts: list[Counts]) -> Counts:
    if len({(part.order, part.are_probabilities) for part in parts}) > 1:
        raise CompileError("these results are of different forms", "decode each with --result N")
    pooled: Counter[Any] = Counter()
    for part in parts:
        pooled.update(part.outcomes)
    if parts[0].are_probabilities:
        return Counts({key: share / len(parts) for key, share in pooled.items()}, parts[0].order)
    return Counts(pooled, parts[0].order)


def _order(tally: Tally, qubits: int, usual: BitOrder) -> BitOrder:
    if tally.evidence == "open":
        raise CompileError(
            "these rows of bits do not say which end is qubit 0",
            "give --bit-order (`bit_order=` in Python): braket if it is first, qiskit if last",
        )
    # No integer below 2**n has n digits, but for n = 1, where both readings agree.
    keys = [str(key) for key in tally.counts]
    are_integers = all(
        re.fullmatch(r"0|[1-9][0-9]{0,999}", key) and not int(key) >> qubits for key in keys
    )
    if keys and are_integers and qubits > 1:
        if tally.evidence == "quasi":
            return "decimal"
        raise CompileError(
            f"outcomes like {keys[0][:80]} are not strings of {qubits} bits, but may be integers",
            "if their lowest bit is qubit 0, as with IonQ and Qiskit, give --bit-order decimal "
            "(`bit_order=` in Python); otherwise write them as bit strings",
        )
    if tally.evidence == "plain":
        return usual
    return "braket" if tally.evidence == "braket" else "qiskit"


def _outcomes(tally: Tally, qubits: int) -> Mapping[Any, Any]:
    if tally.width not in (None, qubits):
        raise CompileError(
            f"this result has {str(tally.width)[:20]} bits, and the circuit has {qubits} qubits",
            "give the result of this circuit, with every qubit measured once",
        )
    counts = tally.counts
    if isinstance(tally.qubits, list):
        counts = _in_qubit_order(counts, tally.qubits)
    if _add_up_to_one(counts) and min(counts.values()) < 0:
        counts = _nearest_probabilities(counts)
    for key, count in counts.items():
        if not isinstance(count, Real) or count < 0 or not count < 1e300:
            mend = "give a number from 0, or quasi-probabilities that add up to 1"
            raise CompileError(f"the count of {key!r} is {count!r}"[:200], mend)
    return counts


def _in_qubit_order(counts: Mapping[str, Any], qubits: list[Any]) -> Mapping[str, Any]:
    """Sort the bits of each outcome, which Braket gives in the order of its measured qubits."""
    if not all(isinstance(qubit, Integral) for qubit in qubits):
        raise CompileError("the measured qubits are not numbers", "give the result unchanged")
    positions = sorted(range(len(qubits)), key=qubits.__getitem__)
    return {
        "".join(str(bits)[i] for i in positions) if len(str(bits)) == len(qubits) else bits: count
        for bits, count in counts.items()
    }


def _add_up_to_one(counts: Mapping[Any, Any]) -> bool:
    numbers = counts.values()
    return (
        all(isinstance(number, Real) and not number < -1e6 and number < 1e6 for number in numbers)
        and not all(isinstance(number, Integral) for number in numbers)
        and abs(fsum(numbers) - 1) <= _SUM_TOLERANCE
    )


def _nearest_probabilities(quasi: Mapping[Any, float]) -> dict[Any, float]:
    """Return the distribution nearest in Euclidean distance, as Qiskit's method of that name does.

    That lowers every entry by one amount, and drops those that are then not positive.
    """
    falling = np.sort(np.array([*quasi.values()], float))[::-1]
    shifts = (falling.cumsum() - falling.sum()) / np.arange(1, len(falling) + 1)
    shift = float(shifts[falling > shifts][-1])
    negative = falling[falling < 0].sum()
    warn(
        f"these quasi-probabilities have negative entries, of {negative:.3g} in all, "
        "so the nearest true probabilities are decoded",
        "decode the raw counts to see every outcome",
    )
    return {key: share - shift for key, share in quasi.items() if share > shift}
