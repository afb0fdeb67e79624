"""The lines that docs/editors.md gives for Vim and Neovim, run as they stand."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT
from support.tools import require

PAGE = (ROOT / "docs" / "editors.md").read_text().replace("/path/to/dqirc", str(ROOT))
# Debian 12 has Neovim 0.7, which starts a server in two calls.
OLD_NEOVIM = """
vim.lsp.start = vim.lsp.start or function(config)
  vim.lsp.buf_attach_client(0, vim.lsp.start_client(config))
end
"""
FIRST_ERROR = """
vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)
local found = vim.diagnostic.get(0)[1] or {}
local result = { vim.b.current_syntax, found.lnum, found.col, found.message }
vim.fn.writefile({ vim.fn.json_encode(result) }, "result.json")
"""


def result_of(command, folder):
    require(shutil.which(command[0]), command[0])
    (folder / "a.dqir").write_text("var x: 0..2\nminimize x + y\n")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    homes = {f"XDG_{kind}_HOME": str(folder) for kind in ("CACHE", "CONFIG", "DATA", "STATE")}
    subprocess.run(
        [*command, "-i", "NONE", "-n", "-c", "qall!", "a.dqir"],
        cwd=folder,
        env=os.environ | homes | {"PATH": path},
        stdin=subprocess.DEVNULL,
        check=True,
        timeout=90,
    )
    return json.loads((folder / "result.json").read_text())


def fence(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_vim_highlights(tmp_path):
    (tmp_path / "vimrc").write_text(fence("vim") + "syntax on\n")
    report = "call writefile([json_encode(b:current_syntax)], 'result.json')"
    assert result_of(["vim", "-N", "-es", "-u", "vimrc", "-c", report], tmp_path) == "dqir"


def test_neovim_highlights_and_shows_the_errors_of_the_server(tmp_path):
    (tmp_path / "init.lua").write_text(OLD_NEOVIM + fence("lua"))
    (tmp_path / "report.lua").write_text(FIRST_ERROR)
    command = ["nvim", "--headless", "-u", "init.lua", "-c", "luafile report.lua"]
    *place, message = result_of(command, tmp_path)
    assert place == ["dqir", 1, 13] and message.startswith("`y` is not defined")
