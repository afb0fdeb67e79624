"""`dqirc lsp` in a process of its own, with pygls' client on its standard input and output."""

import asyncio
import os
import subprocess
import sys
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

from support import SAMPLES
from support.command import output

COMMAND = [sys.executable, "-m", "dqirc", "lsp"]
COLOURING = (SAMPLES / "colouring.dqir").read_text()
WRONG = "var x: 0..2\nminimize x + y\n"
needs_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")


class Editor(LanguageClient):
    def __init__(self, folder):
        super().__init__("tests", "1")
        self.folder, self.versions, self.published = folder, {}, []
        self.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda p: self.published.append(p))

    def uri(self, name):
        return (self.folder / name).as_uri()

    def write(self, text, name="a.dqir"):
        uri = self.uri(name)
        version = self.versions[uri] = self.versions.get(uri, 0) + 1
        if version == 1:
            item = lsp.TextDocumentItem(uri, "dqir", version, text)
            self.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        else:
            document = lsp.VersionedTextDocumentIdentifier(version, uri)
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            self.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))

    async def diagnostics(self, name="a.dqir", until=lambda found: True):
        """The first that are wanted of the latest version."""
        wanted = self.uri(name), self.versions[self.uri(name)]
        while True:
            for sent in self.published:
                if (sent.uri, sent.version) == wanted and until(sent.diagnostics):
                    return list(sent.diagnostics)
            await asyncio.sleep(0.02)

    def at(self, line, column, name="a.dqir"):
        return lsp.TextDocumentIdentifier(self.uri(name)), lsp.Position(line, column)

    async def hover(self, *place):
        found = await self.text_document_hover_async(lsp.HoverParams(*self.at(*place)))
        return found.contents.value if found else ""

    async def hover_until(self, wanted, *place):
        while wanted not in (text := await self.hover(*place)):
            await asyncio.sleep(0.05)
        return text


async def refusal(request):
    with pytest.raises(JsonRpcException) as caught:
        await request
    return caught.value.code


@asynccontextmanager
async def session(folder, *flags, encodings=None, formats=(lsp.MarkupKind.Markdown,)):
    """Each session also makes requests out of turn, before its start and after its end."""
    editor = Editor(folder)
    await editor.start_io(*COMMAND, *flags)
    try:
        async with asyncio.timeout(90):
            general = lsp.GeneralClientCapabilities(position_encodings=encodings)
            text = lsp.TextDocumentClientCapabilities(
                hover=lsp.HoverClientCapabilities(content_format=formats)
            )
            start = lsp.InitializeParams(
                lsp.ClientCapabilities(general=general, text_document=text)
            )
            editor.write(WRONG, "early.dqir")
            assert await refusal(editor.hover(0, 0)) == lsp.ErrorCodes.ServerNotInitialized
            await editor.initialize_async(start)
            assert await refusal(editor.initialize_async(start)) == lsp.ErrorCodes.InvalidRequest
            editor.initialized(lsp.InitializedParams())
            yield editor
            await editor.shutdown_async(None)
            assert await refusal(editor.hover(0, 0)) == lsp.ErrorCodes.InvalidRequest
            editor.exit(None)
            # The worker shares standard error, so its end shows that the worker has gone too.
            assert (await editor._server.stderr.read(), await editor._server.wait()) == (b"", 0)
    finally:
        with suppress(ProcessLookupError):
            editor._server.kill()
        await editor.stop()


def in_a_loop(test):
    def run(tmp_path):
        asyncio.run(test(tmp_path))

    return run


def span(found):
    return found.range.start.line, found.range.start.character, found.range.end.character


def stuck_program(folder):
    """Its data file is a pipe that nobody writes to, so it is as slow as a test needs."""
    os.mkfifo(folder / "never.csv")
    return 'const d = csv("never.csv")\nvar x: 0..2\nminimize x\n'


@in_a_loop
async def test_errors_and_warnings_follow_the_text(folder):
    async with session(folder) as editor:
        editor.write(WRONG)
        (error,) = await editor.diagnostics()
        assert (span(error), error.severity) == ((1, 13, 14), lsp.DiagnosticSeverity.Error)
        assert error.message.startswith("`y` is not defined\nhelp: ")

        editor.write("var x, y: 0..2\nminimize x\n")
        (warning,) = await editor.diagnostics()
        assert (span(warning), warning.severity) == ((0, 7, 8), lsp.DiagnosticSeverity.Warning)

        editor.write("var x: 0..2\r\nminimize len('😀e\u0301\f') * x + yy\r\n")
        assert [span(found) for found in await editor.diagnostics()] == [(1, 28, 30)]

        editor.write("var x: 0..2\ncircuit { evolve ketbra(x, 0, 1) by 1 }\n")
        (late,) = await editor.diagnostics(until=bool)
        assert "Hermitian" in late.message

        editor.published.clear()
        for count in range(30):
            editor.write(WRONG + "#" * count)
        await editor.diagnostics()
        assert len(editor.published) < 5

        document = lsp.TextDocumentIdentifier(editor.uri("a.dqir"))
        editor.text_document_did_close(lsp.DidCloseTextDocumentParams(document))
        assert await editor.hover(0, 4) == ""
        assert not editor.published[-1].diagnostics


@in_a_loop
async def test_data_files_and_printed_ir(folder):
    (folder / "my data").mkdir()
    data = folder / "my data" / "d.json"
    data.write_text("[1,\n2,]")
    async with session(folder / "my data", "--stdio", encodings=["utf-8"]) as editor:
        editor.write('const é = json("d.json")\nvar x: 0..1\nminimize é[x]\n')
        (error,) = await editor.diagnostics()
        assert span(error) == (0, 16, 24) and error.message.startswith("d.json:2:")
        assert error.related_information[0].location.uri == data.as_uri()
        data.write_text("[1, 2]")
        document = lsp.TextDocumentIdentifier(editor.uri("a.dqir"))
        editor.text_document_did_save(lsp.DidSaveTextDocumentParams(document))
        await editor.diagnostics(until=lambda found: not found)

        ir = output(COLOURING, "--emit=ir", "--encoding=gray")
        editor.write(ir, "a.ir")
        assert await editor.diagnostics("a.ir") == []
        assert "Qubits: 2 (`q[2]` to `q[3]`)" in await editor.hover(3, 3, "a.ir")
        editor.write(ir.replace("dqir.var {", "dqir.vra {", 1), "a.ir")
        (error,) = await editor.diagnostics("a.ir")
        assert "did you mean `dqir.var`?" in error.message


@in_a_loop
async def test_hover_definition_and_completion(folder):
    async with session(folder) as editor:
        editor.write("var c[2]: 0..3\nminimize c[0] * c[1]\n")
        text = await editor.hover_until("chosen by `auto`", 0, 4)
        assert "Domain: `0..3`" in text and "Qubits: 2 each, 4 in all" in text

        editor.write("var c[2]: 0..3\nminimize len('😀') + sum(c[row] * ro for row in range(2)\n")
        await editor.diagnostics(until=bool)
        assert "Domain: `0..3`" in await editor.hover(1, 25)
        place = await editor.text_document_definition_async(lsp.DefinitionParams(*editor.at(1, 28)))
        assert span(place) == (1, 41, 44)
        offered = await editor.text_document_completion_async(
            lsp.CompletionParams(*editor.at(1, 36))
        )
        items = {item.label: item for item in offered.items}
        assert {"row", "c", "round"} <= set(items) and span(items["row"].text_edit) == (1, 34, 36)
        assert await editor.hover(99, 99) == await editor.hover(0, 0, "unopened.dqir") == ""


@in_a_loop
async def test_a_client_without_markdown_gets_plain_text(folder):
    async with session(folder, formats=None) as editor:
        editor.write("var x: 0..3\nminimize x\n")
        assert (await editor.hover_until("Domain", 0, 4)).startswith("var x: 0..3\n- Domain: 0..3")
        found = await editor.text_document_hover_async(lsp.HoverParams(*editor.at(0, 4)))
        offered = await editor.text_document_completion_async(
            lsp.CompletionParams(*editor.at(1, 9))
        )
        texts = [found.contents, *(i.documentation for i in offered.items if i.documentation)]
        assert len(texts) > 10
        assert {(text.kind, "`" in text.value) for text in texts} == {("plaintext", False)}


@needs_pipes
@in_a_loop
async def test_a_slow_program_holds_up_nothing(folder):
    slow = stuck_program(folder)
    async with session(folder, "--time-limit=1000") as editor:
        editor.write(WRONG)
        await editor.diagnostics()
        editor.write(slow)
        await asyncio.sleep(0.5)
        assert "var x: 0..2" in await editor.hover(2, 9)
        editor.write(WRONG, "b.dqir")
        assert await editor.diagnostics("b.dqir")
        editor.write(WRONG)
        assert await editor.diagnostics()
        editor.write(slow)  # and it does not hold up the exit
        await asyncio.sleep(0.5)


@needs_pipes
@in_a_loop
async def test_a_check_that_passes_the_time_limit_says_so(folder):
    async with session(folder, "--time-limit=1") as editor:
        editor.write(stuck_program(folder))
        (note,) = await editor.diagnostics()
        assert note.severity == lsp.DiagnosticSeverity.Information and "1 s" in note.message


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the worker through /proc")
@in_a_loop
async def test_the_worker_and_the_server_survive_and_follow_each_other(folder):
    slow = stuck_program(folder)
    with pytest.raises(InterruptedError):
        async with session(folder) as editor:
            server = editor._server
            editor.write(WRONG)
            await editor.diagnostics()
            editor.write(slow)
            await asyncio.sleep(0.5)
            os.kill(int(Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text()), 9)
            editor.write(WRONG)
            assert "`y`" in (await editor.diagnostics())[0].message
            editor.write(slow)
            await asyncio.sleep(0.5)
            server.kill()
            await server.stderr.read()  # ends only once the worker has gone too
            raise InterruptedError


def test_the_server_ends_with_its_input():
    done = subprocess.run(COMMAND, input=b"", capture_output=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (1, b"", b"")
