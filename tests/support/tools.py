"""Programs that tests can do without, unless DQIRC_REQUIRE_EDITORS is set."""

import os

import pytest


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("DQIRC_REQUIRE_EDITORS") else pytest.skip)(f"needs {what}")
