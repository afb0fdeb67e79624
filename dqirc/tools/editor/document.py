"""One version of an open document."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pygls.uris import to_fs_path

from dqirc.ir.parser import looks_like_ir
from dqirc.tools.editor.facts import Fact
from dqirc.tools.editor.ir_guide import IrGuide
from dqirc.tools.editor.positions import Positions
from dqirc.tools.editor.source_guide import SourceGuide


@dataclass(eq=False)
class Document:
    """`facts` come from the last version that parsed. `root` is the editor's own folder."""

    uri: str
    version: int
    positions: Positions
    root: Path
    facts: Mapping[str, Fact]

    @property
    def folder(self) -> Path:
        """Where its data files are. A document that was never saved has no folder of its own."""
        path = to_fs_path(self.uri) if self.uri.startswith("file:") else None
        return Path(path).parent if path else self.root

    @cached_property
    def guide(self) -> SourceGuide | IrGuide:
        text = self.positions.source.text
        return IrGuide(text) if looks_like_ir(text) else SourceGuide(text)
