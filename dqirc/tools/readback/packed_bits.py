"""Shots that come as arrays of bits or of bytes."""

from __future__ import annotations

import io
import zlib
from base64 import b64decode
from collections import Counter
from tokenize import TokenError
from typing import Any, Literal

import numpy as np

from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError


def bit_rows(rows: Any) -> Counter[str]:
    """Count the rows of a matrix of zeros and ones as strings. Anything else has no rows."""
    if not isinstance(rows, np.ndarray) and not all(isinstance(r, list | tuple) for r in rows):
        return Counter()
    try:
        bits = np.asarray(rows)
    except ValueError:
        return Counter()
    # Braket's local simulator writes each bit as a string.
    if bits.dtype.kind == "U" and np.isin(bits, ["0", "1"]).all():
        bits = bits == "1"
    if bits.ndim != 2 or bits.dtype.kind not in "biuf" or not ((bits == 0) | (bits == 1)).all():
        return Counter()
    return Counter(row.tobytes().decode() for row in bits.astype(np.uint8) + ord("0"))


def unpack(packed: Any, width: Any, padding: Literal["first", "last"]) -> Array:
    """Return the `width` bits that each row of bytes holds, highest bit of a byte first."""
    try:
        bits = np.unpackbits(np.asarray(packed, np.uint8), axis=-1)
        spare = bits.shape[-1] - width
        if bits.ndim >= 2 and bits.size and 0 <= spare < 8:
            return bits[..., spare:] if padding == "first" else bits[..., :width]
    except (OverflowError, TypeError, ValueError):
        pass
    raise _damaged()


def runtime_array(encoded: Any) -> Array:
    """Decode an array as IBM's `RuntimeEncoder` writes it: a .npy file in zlib in base 64."""
    try:
        most = int(limits.FILE_BYTES.most)
        data = zlib.decompressobj().decompress(b64decode(encoded["__value__"]), most + 1)
        limits.FILE_BYTES.check(len(data), "this array of shots")
        return np.asarray(np.lib.format.read_array(io.BytesIO(data), allow_pickle=False))
    except (KeyError, MemoryError, TokenError, TypeError, ValueError, zlib.error):
        raise _damaged() from None


def _damaged() -> CompileError:
    return CompileError("this array of shots is empty or damaged", "save the result again")
