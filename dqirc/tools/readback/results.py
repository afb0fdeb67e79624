"""The tallies in what a backend returns, as an object of its library or as JSON.

Objects are recognised by their attributes, so that none of those libraries is imported.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from dqirc.support.diagnostics import CompileError
from dqirc.tools.readback.packed_bits import bit_rows, runtime_array, unpack

_BRAKET_COUNTS = (
    "measurementCounts",
    "measurement_counts",
    "measurementProbabilities",
    "measurement_probabilities",
)
_BRAKET_QUBITS = ("measuredQubits", "measured_qubits")
# Each of these keys holds a result, or a list of them, beside facts about the job.
_WRAPPERS = (
    *("counts", *_BRAKET_COUNTS, "measurements", "quasi_dists", "samples", "memory"),
    *("histogram", "probabilities", "__value__", "pub_results", "results", "data", "fields"),
)
# `str` of one of pytket's tuples spells out the type of each numpy integer.
_NUMPY_INTEGER = re.compile(r"np\.u?int\d+\((\d)\)")
_WRITTEN_TUPLE = re.compile(r"\s*[(\[]\s*[01](\s*,\s*[01])*[\s,]*[)\]]\s*")

# "plain" strings follow the circuit's dialect, "open" says nothing, and "quasi" is in Qiskit's
# order with either strings or integers for keys.
Evidence = Literal["plain", "open", "qiskit", "braket", "quasi"]


@dataclass(frozen=True)
class Tally:
    """How often each outcome of one circuit came up, and what the form says about the outcomes.

    `width` is the number of bits measured, and `qubits` says which qubit each bit came from.
    """

    counts: Mapping[Any, Any]
    evidence: Evidence = "plain"
    width: object = None
    qubits: object = None
    register: str = ""


def tallies_in(result: object) -> list[Tally]:
    """Return every tally in a result: one for each circuit, set of angles and register."""
    return list(_tallies(result, Tally({})))


def _tallies(found: Any, known: Tally) -> Iterator[Tally]:
    """Walk down to the tallies. `known` carries what the enclosing levels said."""
    kinds = {kind.__name__ for kind in type(found).__mro__}
    if "BitArray" in kinds:
        yield from _bit_array(found.array, found.num_bits, known)
    elif kinds & {"QuasiDistribution", "ProbDistribution"}:
        yield replace(known, counts=found, evidence="quasi")
    elif isinstance(found, Mapping):
        yield from _in_mapping(found, known)
    elif isinstance(found, list | tuple | np.ndarray):
        yield from _in_list(found.tolist() if isinstance(found, np.ndarray) else found, known)
    else:
        yield from _tallies(_contents(found, kinds), known)


def _contents(found: Any, kinds: set[str]) -> object:
    """Return what an object of a library holds, in the form that its JSON would have."""
    if "BackendResult" in kinds and found.contains_measured_results:
        return found.get_counts()
    if hasattr(found, "measured_qubits"):
        counts = getattr(found, "measurement_counts", getattr(found, "counts", None))
        return {"measurement_counts": counts, "measured_qubits": found.measured_qubits}
    if "DataBin" in kinds:
        return {"fields": dict(found.items())}
    if "PrimitiveResult" in kinds:
        return list(found)
    if "PubResult" in kinds:
        return [found.data]
    if "Result" in kinds and hasattr(found, "get_counts"):
        return found.to_dict()
    for attribute in ("quasi_dists", "entries"):
        if isinstance(held := getattr(found, attribute, None), list):
            return {attribute: held}
    if callable(getattr(found, "result", None)):
        raise CompileError("this is a job, and not its result", "give `job.result()`")
    raise _not_counts()


def _in_mapping(found: Mapping[Any, Any], known: Tally) -> Iterator[Tally]:
    if "array" in found and "num_bits" in found:
        yield from _bit_array(runtime_array(found["array"]), found["num_bits"], known)
        return
    if found.get("__type__") == "ndarray" or "evs" in found:
        raise _not_counts()
    if "bits" in found and "qubits" in found:
        yield replace(known, counts=_pytket_counts(found), evidence="braket")
        return
    known = _with_facts(found, known)
    key = next((key for key in _WRAPPERS if found.get(key) is not None), None)
    if key == "fields" and isinstance(found[key], Mapping) and found[key]:
        # A register may have any name, even one of the wrappers'.
        yield from _in_registers(found[key], known)
    elif key:
        yield from _tallies(found[key], known)
    elif found and all(map(_is_container, found.values())):
        yield from _in_registers(found, known)
    elif found and all(bits := [_tuple_bits(key) for key in found]):
        if len(set(bits)) < len(bits):
            raise CompileError("an outcome is listed twice", "give the result unchanged")
        yield replace(known, counts=dict(zip(bits, found.values(), strict=True)), evidence="braket")
    else:
        yield replace(known, counts=found)


def _in_registers(found: Mapping[Any, Any], known: Tally) -> Iterator[Tally]:
    for name, register in found.items():
        yield from _tallies(register, replace(known, register=str(name)))


def _with_facts(found: Mapping[Any, Any], known: Tally) -> Tally:
    """Add what the keys beside a result say about it."""
    if any(key in found for key in (*_BRAKET_COUNTS, *_BRAKET_QUBITS)):
        qubits = next((found[key] for key in _BRAKET_QUBITS if key in found), None)
        return replace(known, evidence="braket", qubits=qubits)
    if "quasi_dists" in found:
        return replace(known, evidence="quasi")
    if "num_bits" in found:
        return replace(known, evidence="qiskit", width=found["num_bits"])
    if isinstance(header := found.get("header"), Mapping) and "data" in found:
        return replace(known, evidence="qiskit", width=header.get("memory_slots"))
    return known


def _in_list(found: Any, known: Tally) -> Iterator[Tally]:
    if not isinstance(found, list | tuple) or not found:
        raise _not_counts()
    if all(isinstance(shot, str) for shot in found):
        yield replace(known, counts=Counter(found))
    elif rows := bit_rows(found):
        evidence: Evidence = "open" if known.evidence == "plain" else known.evidence
        yield replace(known, counts=rows, evidence=evidence)
    elif isinstance(found[0], list) and any(isinstance(bit, int | float) for bit in found[0]):
        message = "these shots are not rows of zeros and ones, all of one length"
        raise CompileError(message, "give the result unchanged")
    else:
        for part in found:
            yield from _tallies(part, known)


def _bit_array(packed: Any, width: Any, known: Tally) -> Iterator[Tally]:
    """Read Qiskit's bytes, whose last two axes are shots and bytes, and whose padding is first."""
    bits = unpack(packed, width, padding="first")
    for index in np.ndindex(bits.shape[:-2]):
        yield replace(known, counts=bit_rows(bits[index]), evidence="qiskit", width=width)


def _pytket_counts(found: Mapping[str, Any]) -> Counter[str]:
    """Read `BackendResult.to_dict()`, whose columns are in the order of its `bits`."""
    counts: Counter[str] = Counter()
    try:
        order = sorted(range(len(found["bits"])), key=found["bits"].__getitem__)
        for entry in found.get("counts") or [{"outcome": found["shots"], "count": 1}]:
            bits = unpack(entry["outcome"]["array"], entry["outcome"]["width"], padding="last")
            for outcome, times in bit_rows(bits[:, order]).items():
                counts[outcome] += times * entry["count"]
    except (IndexError, KeyError, TypeError):
        raise _not_counts() from None
    return counts


def _tuple_bits(key: object) -> str:
    """Return "100" for (1, 0, 0) or for its text, and "" for any other key."""
    text = _NUMPY_INTEGER.sub(r"\1", str(key)) if isinstance(key, str | tuple) else ""
    return re.sub("[^01]", "", text) if _WRITTEN_TUPLE.fullmatch(text) else ""


def _is_container(value: object) -> bool:
    return isinstance(value, Mapping | list | np.ndarray) or hasattr(value, "num_bits")


def _not_counts() -> CompileError:
    mend = 'give the result of sampling the measured circuit, or a dict like {"0110": 12}'
    return CompileError("these are not counts or shots", mend)
