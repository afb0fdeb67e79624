"""The language server: the protocol's messages, and the open documents."""

from __future__ import annotations

import asyncio
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from dqirc import __version__
from dqirc.tools.editor.checking import Finding, Report
from dqirc.tools.editor.document import Document
from dqirc.tools.editor.lifecycle import OrderedProtocol
from dqirc.tools.editor.markup import marked_up
from dqirc.tools.editor.positions import Positions
from dqirc.tools.editor.scheduling import CheckQueue

Answer = TypeVar("Answer")
_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "note": lsp.DiagnosticSeverity.Information,
}
_MOST_COMPLETIONS = 500


def serve(time_limit: float) -> int:
    """Until the client leaves. The exit code is 0 if it asked for a shutdown first."""
    session = _Session(time_limit)
    # pygls closes the stream that it is given, and the caller still needs its own.
    with open(sys.stdout.fileno(), "wb", closefd=False) as output:
        session.server.start_io(stdout=output)
    return 0 if cast(OrderedProtocol, session.server.protocol).shut_down else 1


class _Session:
    def __init__(self, time_limit: float) -> None:
        # pygls applies partial changes by Python's idea of a line, which is not the protocol's.
        self.server = LanguageServer(
            "dqirc", __version__, lsp.TextDocumentSyncKind.Full, protocol_cls=OrderedProtocol
        )
        self.documents: dict[str, Document] = {}
        self.checks = CheckQueue(self._publish, time_limit)
        # Scanning a huge text must not hold up other messages; a cancelled request leaves the line.
        self.lookups = ThreadPoolExecutor(1)
        self._register()

    def _register(self) -> None:
        feature = self.server.feature

        @feature(lsp.TEXT_DOCUMENT_DID_OPEN)
        def opened(params: lsp.DidOpenTextDocumentParams) -> None:
            self._update(params.text_document.uri, params.text_document.version)

        @feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
        def changed(params: lsp.DidChangeTextDocumentParams) -> None:
            self._update(params.text_document.uri, params.text_document.version)

        @feature(lsp.TEXT_DOCUMENT_DID_SAVE)
        def saved(params: lsp.DidSaveTextDocumentParams) -> None:
            # The text is the same, but its data files may have changed.
            if document := self.documents.get(params.text_document.uri):
                self._update(document.uri, document.version)

        @feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
        def closed(params: lsp.DidCloseTextDocumentParams) -> None:
            uri = params.text_document.uri
            self.documents.pop(uri, None)
            self.checks.withdraw(uri)
            self.server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))

        @feature(lsp.TEXT_DOCUMENT_HOVER)
        async def hover(params: lsp.HoverParams) -> lsp.Hover | None:
            find = partial(_hover, self._formats("hover.content_format"))
            return await self._look_up(find, params.text_document.uri, params.position)

        @feature(lsp.TEXT_DOCUMENT_DEFINITION)
        async def definition(params: lsp.DefinitionParams) -> lsp.Location | None:
            return await self._look_up(_definition, params.text_document.uri, params.position)

        @feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions([".", "%", "!"]))
        async def completion(params: lsp.CompletionParams) -> lsp.CompletionList | None:
            formats = self._formats("completion.completion_item.documentation_format")
            find = partial(_completions, formats)
            return await self._look_up(find, params.text_document.uri, params.position)

    def _formats(self, capability: str) -> Sequence[lsp.MarkupKind]:
        """A client may leave out any step of the path to a capability."""
        found: Any = self.server.client_capabilities.text_document
        for name in capability.split("."):
            found = getattr(found, name, None)
        return found or ()

    def _update(self, uri: str, version: int) -> None:
        workspace = self.server.workspace
        text = workspace.get_text_document(uri).source
        positions = Positions(text, workspace.position_encoding or "utf-16")
        facts = self.documents[uri].facts if uri in self.documents else {}
        root = Path(workspace.root_path or "").absolute()
        self.documents[uri] = Document(uri, version, positions, root, facts)
        self.checks.submit(self.documents[uri])

    def _publish(self, document: Document, report: Report) -> None:
        if report.facts is not None:
            document.facts = report.facts
        diagnostics = [_diagnostic(document, finding) for finding in report.findings]
        self.server.text_document_publish_diagnostics(
            lsp.PublishDiagnosticsParams(document.uri, diagnostics, document.version)
        )

    async def _look_up(
        self, find: Callable[[Document, int], Answer], uri: str, position: lsp.Position
    ) -> Answer | None:
        if (document := self.documents.get(uri)) is None:
            return None
        return await asyncio.get_running_loop().run_in_executor(
            self.lookups, lambda: find(document, document.positions.offset(position))
        )


def _diagnostic(document: Document, finding: Finding) -> lsp.Diagnostic:
    span = document.positions.range(*finding.span)
    found = lsp.Diagnostic(span, finding.message, _SEVERITIES[finding.severity], source="dqirc")
    if finding.elsewhere:
        path, line = finding.elsewhere
        start = lsp.Position(line - 1, 0)
        place = lsp.Location(Path(path).absolute().as_uri(), lsp.Range(start, start))
        found.related_information = [lsp.DiagnosticRelatedInformation(place, "in this data file")]
    return found


def _hover(formats: Sequence[lsp.MarkupKind], document: Document, offset: int) -> lsp.Hover | None:
    if (found := document.guide.hover(offset, document.facts)) is None:
        return None
    word, text = found
    return lsp.Hover(marked_up(text, formats), document.positions.range(word.start, word.end))


def _definition(document: Document, offset: int) -> lsp.Location | None:
    if (name := document.guide.definition(offset)) is None:
        return None
    return lsp.Location(document.uri, document.positions.range(name.start, name.end))


def _completions(
    formats: Sequence[lsp.MarkupKind], document: Document, offset: int
) -> lsp.CompletionList:
    start, items = document.guide.completions(offset, document.facts)
    too_many = len(items) > _MOST_COMPLETIONS
    if too_many:
        typed = document.positions.source.text[start:offset]
        items = [item for item in items if item.label.startswith(typed)][-_MOST_COMPLETIONS:]
    # Editors disagree on where a word such as `domain-wall` or `%x` starts, so each item says.
    span = document.positions.range(start, offset)
    for item in items:
        item.text_edit = lsp.TextEdit(span, item.label)
        if isinstance(item.documentation, lsp.MarkupContent):
            item.documentation = marked_up(item.documentation.value, formats)
    return lsp.CompletionList(too_many, items)
