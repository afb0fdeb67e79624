"""Files compressed with gzip, xz or bzip2, and the names of binary files that are not read."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import PurePath
from typing import Any, NamedTuple

from dqirc.support import limits
from dqirc.support.diagnostics import CompileError


class _Compression(NamedTuple):
    name: str
    signature: bytes  # A regular expression for the first bytes.


_COMPRESSIONS = {
    ".gz": _Compression("gzip", rb"\x1f\x8b"),
    ".xz": _Compression("xz", rb"\xfd7zXZ\x00"),
    ".bz2": _Compression("bzip2", rb"BZh[1-9](?:1AY&SY|\x17rE8P)"),
}
_UNPACK = "unpack it, and give the file that is inside"
_EXPORT = "save the table as CSV, and read that with `csv(...)`"
# Each is a regular expression for the first bytes, what such a file is, and the mend.
_BINARY_KINDS = (
    (rb"PK\x03\x04.*(?:xl/workbook|opendocument\.spreadsheet)", "a spreadsheet", _EXPORT),
    (rb"PK(?:\x03\x04|\x05\x06)", "a zip archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an Excel or other Office file", _EXPORT),
    (rb".{257}ustar(?:\x00|  \x00)", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"\x1f\x9d", "compressed with Unix compress", _UNPACK),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _EXPORT),
    (rb"PAR1\x15", "a Parquet table", _EXPORT),
    (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", "save what it holds as JSON"),
    (rb"QISKIT[\x01-\x1f]", "a circuit in Qiskit's QPY format", "save it as OpenQASM"),
    (rb"%PDF-\d", "a PDF document", "copy what you need of it into a text file"),
)
_CHUNK_BYTES = 2**14
# xz's strongest preset needs 65 MiB, but a header may ask for gigabytes.
_XZ_MEMORY_BYTES = 2**29


def kind_suffix(name: str) -> str:
    """Return the suffix that says what a file holds, in lower case: `.lp` for `a.LP.gz`."""
    path = PurePath(name.lower())
    return PurePath(path.stem).suffix if path.suffix in _COMPRESSIONS else path.suffix


def pack(data: bytes, name: str) -> bytes:
    """Compress `data` as the suffix of `name` says. The same data gives the same bytes."""
    suffix = PurePath(name.lower()).suffix
    if suffix not in _COMPRESSIONS:
        return data
    library = import_module({".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}[suffix])
    return bytes(library.compress(data, mtime=0) if suffix == ".gz" else library.compress(data))


def unpack(data: bytes, name: str) -> bytes:
    """Decompress `data` as the suffix of `name` says, and stop as soon as it is too large."""
    suffix = PurePath(name.lower()).suffix
    if suffix not in _COMPRESSIONS:
        return data
    limits.FILE_BYTES.check(len(data), name)
    compression = _COMPRESSIONS[suffix]
    if not re.match(compression.signature, data):
        refuse_binary(data, name)
        raise CompileError(
            f"{name} is not compressed with {compression.name}, as its name says"
            if data
            else f"{name} is empty",
            f"download it again, or take `{suffix}` off its name if it is already unpacked",
        )
    unpacked = _unpack_streams(data, name, suffix)
    if any(re.match(inner.signature, unpacked) for inner in _COMPRESSIONS.values()):
        raise CompileError(f"{name} is compressed twice", "unpack it once, and keep its suffix")
    return unpacked


def _unpack_streams(data: bytes, name: str, suffix: str) -> bytes:
    """Join the streams of a file, of which parallel compressors write several.

    `lzma.open` and `bz2.open` would drop a damaged later stream without a word.
    """
    mend = "download it or compress it again"
    unpacked = bytearray()
    stream, failure = _decompressor(suffix)
    for start in range(0, len(data), _CHUNK_BYTES):
        chunk = data[start : start + _CHUNK_BYTES]
        # Zeros may pad the end of a stream.
        while chunk := chunk.lstrip(b"\0") if stream.eof else chunk:
            if stream.eof:
                stream, _ = _decompressor(suffix)
            try:
                unpacked += stream.decompress(chunk, limits.FILE_BYTES.most + 1 - len(unpacked))
            except failure:
                raise CompileError(f"{name} is damaged, and cannot be unpacked", mend) from None
            limits.FILE_BYTES.check(len(unpacked), f"what {name} unpacks to")
            chunk = stream.unused_data
    if not stream.eof:
        raise CompileError(f"{name} is cut short, and cannot be unpacked", mend)
    return bytes(unpacked)


def _decompressor(suffix: str) -> tuple[Any, type[Exception]]:
    """Return the decompressor of one stream, and what it raises on damage."""
    if suffix == ".gz":
        import zlib

        return zlib.decompressobj(wbits=16 + zlib.MAX_WBITS), zlib.error
    if suffix == ".xz":
        import lzma

        return lzma.LZMADecompressor(lzma.FORMAT_XZ, _XZ_MEMORY_BYTES), lzma.LZMAError
    import bz2

    return bz2.BZ2Decompressor(), OSError


def refuse_binary(data: bytes, name: str) -> None:
    """Raise an error that says what the file is, if it is of a known kind that is not text."""
    for suffix, compression in _COMPRESSIONS.items():
        if re.match(compression.signature, data):
            mend = f"unpack it, or give a file whose name ends in `{suffix}`"
            raise CompileError(f"{name} is compressed with {compression.name}", mend)
    for signature, kind, mend in _BINARY_KINDS:
        if re.match(signature, data, re.DOTALL):
            raise CompileError(f"{name} is {kind}, which dqirc does not read", mend)
