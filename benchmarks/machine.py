"""The hardware and software that a figure is measured on."""

from __future__ import annotations

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path


def measured_on(*packages: str) -> str:
    """A sentence for the docs page that names the machine and each package's version."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    software = ", ".join(f"{package} {version(package)}" for package in packages)
    return (
        f"Measured on {_processor()} ({os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}) with Python {platform.python_version()}, {software}."
    )


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    return model[1] if model else platform.machine()
