"""Reading text as editors save it, and writing so that a failure loses nothing."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Mapping
from pathlib import Path

from dqirc.support import archives, limits
from dqirc.support.diagnostics import CompileError, Source, warn


def decode(data: bytes, name: str) -> Source:
    limits.FILE_BYTES.check(len(data), name)
    archives.refuse_binary(data, name)
    encoding = _marked_encoding(data)
    try:
        source = from_text(data.decode(encoding or "utf-8"), name)
    except UnicodeDecodeError as error:
        source = _from_code_page(data, name, error.start, encoding)
    if "\0" in source.text:
        raise CompileError(f"{name} is not a text file", "save it as text, in UTF-8")
    return source


def _marked_encoding(data: bytes) -> str | None:
    """Detect an encoding from a byte-order mark, or from the zero bytes of ASCII in UTF-16."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 8 * others.count(0) < len(others):
            return encoding
    return None


def _from_code_page(data: bytes, name: str, first: int, marked: str | None) -> Source:
    """Nothing in a file says which code page it has, so the commonest is taken, and said aloud."""
    before = from_text(data[:first].decode(marked or "utf-8", "replace"), name).text
    source = from_text(data.decode(marked or "cp1252", "replace"), name)
    if marked or "\ufffd" in source.text or not before.isascii():
        source = from_text(data.decode(marked or "utf-8", "replace"), name)
        message = "the text is damaged here, or in an encoding that dqirc does not read"
        raise CompileError(message, "save it as UTF-8", source.at(len(before)))
    if "\0" not in source.text:
        warn(
            "this is not UTF-8, and is read as Windows-1252",
            "save it as UTF-8",
            source.at(len(before)),
        )
    return source


def from_text(text: str, name: str) -> Source:
    # An accented letter is one name however the editor composed it.
    text = unicodedata.normalize("NFC", text)
    return Source(
        name, text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    )


def read_source(path: Path) -> Source:
    """Read a text file, which is unpacked first if its name ends in .gz, .xz or .bz2."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES.most + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CompileError(f"cannot read {path}: {reason}", "check the path") from None
    return decode(archives.unpack(data, str(path)), str(path))


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, and only then move them all in."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            data = archives.pack(data, path.name)
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # a device or a pipe cannot be replaced
                continue
            target = path.resolve()
            drafts[target] = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
            drafts[target].write_bytes(data)
            if target.exists():
                drafts[target].chmod(target.stat().st_mode)
        for path, draft in drafts.items():
            draft.replace(path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CompileError(
            f"cannot write {path}: {error.strerror}", "check that the folder exists and has room"
        ) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
