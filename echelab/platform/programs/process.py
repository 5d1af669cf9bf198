"""Run a program under its keeper, and end it if it hangs or floods."""

import json
import math
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from echelab._base.core_time import use_of
from echelab._base.errors import Faulty
from echelab.platform.programs import keeper
from echelab.solvers.clock import Clock

PRINTED = "; it printed: "
_GRACE = 5.0  # seconds beyond one and a half budgets, which is before the watchdog would end the whole worker
_MOST_OUTPUT, _TAIL = 50_000_000, 300  # bytes
_LOOK_EVERY, _IDLE_LOOKS = 0.2, 5


def run_program(command: Sequence[str], folder: Path, environment: Mapping[str, str], clock: Clock) -> str:
    """Returns the end of its output, as a clause. The clock starts anew with the program."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    words = [sys.executable, "-P", keeper.__file__, json.dumps(command)]
    with subprocess.Popen(words, bufsize=0, cwd=folder, env=environment, start_new_session=True, **pipes) as kept:  # type: ignore[call-overload]
        kept.stderr.readline()
        clock.restart()
        kept.stdin.write(b"\n")
        cause, tail = _watch(kept, clock)
        kept.stdin.close()
        ending = kept.stderr.read().decode(errors="replace").strip()
    printed = PRINTED + " ".join(tail.decode(errors="replace").split()) if tail.strip() else ""
    if cause := cause or _in_words(ending):
        raise Faulty(f"the program {cause}{printed}")
    return printed


def _watch(kept: "subprocess.Popen[bytes]", clock: Clock) -> tuple[str, bytes]:
    """Until the keeper has ended it. Returns why it must be stopped, if it must, and the end of its output."""
    assert kept.stdout is not None
    budget = clock.budget.seconds
    limit, tail, size, idle, looked = 1.5 * (budget or math.inf) + _GRACE, b"", 0, 0, time.monotonic()
    while True:
        if select.select([kept.stdout], [], [], _LOOK_EVERY)[0]:
            if not (chunk := os.read(kept.stdout.fileno(), 2**20)):
                return "", tail
            tail, size = (tail + chunk)[-_TAIL:], size + len(chunk)
            if size > _MOST_OUTPUT:
                return f"printed over {_MOST_OUTPUT // 10**6} MB, and was stopped", tail
        if time.monotonic() - looked >= _LOOK_EVERY and clock.elapsed_on_wall() > limit:
            use, looked = use_of(kept.pid), time.monotonic()
            idle = 0 if use and use.wants_core else idle + 1
            if idle >= _IDLE_LOOKS or clock.elapsed() > limit or clock.stop.is_set():
                return f"hung: it was stopped after {clock.elapsed_on_wall():.0f} s on a budget of {budget:g} s", tail


def _in_words(ending: str) -> str:
    """Of what the keeper has said: an exit status, or why the program did not start."""
    if not ending.lstrip("-").isdecimal():
        return f"cannot be started: {ending[-_TAIL:] or 'its keeper was killed'}"
    if (status := int(ending)) == -signal.SIGXFSZ:
        return f"wrote a file of over {keeper.MOST_BYTES // 10**6} MB, and was stopped"
    return (
        f"crashed: {signal.strsignal(-status)}" if status < 0 else f"ended with the status {status}" if status else ""
    )
