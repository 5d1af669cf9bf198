"""A process between a worker and a program. However either ends, it ends all that the program has started.

It says on standard error when it is ready, and at last the program's exit status. A line on its input starts the
program, and the end of its input stops it. The seconds of all that it reaps count as the worker's.
"""

import ctypes
import json
import os
import resource
import select
import signal
import subprocess
import sys
from contextlib import suppress

import psutil

MOST_BYTES = 256_000_000  # of one file
_DEATH_SIGNAL, _SUBREAPER = 1, 36  # options of Linux's prctl


def main(command: list[str]) -> None:
    _prctl(_SUBREAPER, 1)  # so that a process which leaves its parent still comes to this one
    woken, waking = os.pipe()
    os.set_blocking(waking, False)
    signal.set_wakeup_fd(waking)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    print(file=sys.stderr, flush=True)
    if not os.read(0, 1):
        return
    try:
        program = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.STDOUT, preexec_fn=_confine)
    except OSError as error:
        sys.exit(f"{command[0]}: {error.strerror}")
    while program.poll() is None and 0 not in select.select([0, woken], [], [])[0]:
        os.read(woken, 4096)
    status = program.poll()
    while family := psutil.Process().children(recursive=True):
        for process in family:
            with suppress(psutil.Error):
                process.kill()
        with suppress(ChildProcessError):
            os.wait()
    print(status or 0, file=sys.stderr, flush=True)
    os._exit(0)  # Python's own tidying would count against the budget


def _confine() -> None:
    _prctl(_DEATH_SIGNAL, signal.SIGKILL)
    with suppress(ValueError):  # the limit is lower already
        resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
