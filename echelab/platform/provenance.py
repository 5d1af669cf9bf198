"""Where and with what a run was made."""

import functools
import json
import platform
import re
import subprocess
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from echelab._base.files import PACKAGE


@functools.cache
def provenance() -> str:
    versions = {name: version(name) for name in ("echelab", "numba", "numpy", "ray")}
    machine = {"python": platform.python_version(), "system": platform.platform(), "cpu": _cpu(), "commit": _commit()}
    return json.dumps(versions | machine)


def _cpu() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.machine()


def _commit() -> str | None:
    """Only when echelab runs from its own checkout."""
    if (PACKAGE.parent / ".git").exists():
        with suppress(OSError, subprocess.SubprocessError):
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.run(
                command, cwd=PACKAGE.parent, capture_output=True, text=True, check=True
            ).stdout.strip()
    return None
