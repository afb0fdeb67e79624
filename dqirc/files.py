"""Reading text as editors save it, and writing so that a failure loses nothing."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from dqirc import limits
from dqirc.diagnostics import CompileError, Source


def decode(data: bytes, name: str) -> Source:
    limits.FILE_BYTES.check(len(data), name)
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise CompileError(f"{name} is not UTF-8 text", "save it as UTF-8") from None
    return from_text(text, name)


def from_text(text: str, name: str) -> Source:
    return Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def read_source(path: Path) -> Source:
    try:
        with path.open("rb") as file:
            return decode(file.read(limits.FILE_BYTES.most + 1), str(path))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CompileError(f"cannot read {path}: {reason}", "check the path") from None


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, and only then move them all in."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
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
