"""A process beside an embedded Ray. If the driver is killed, it ends what is left of Ray, and removes its folder."""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress

import psutil

_LOOK_EVERY = 0.5  # seconds


def main(driver: int, folder: str) -> None:
    """Ray's own processes name the folder in their commands. Theirs are noted early, since orphans cannot be traced."""
    known: set[psutil.Process] = set()
    while os.getppid() == driver:
        known = {each for each in known if each.is_running()}
        with suppress(psutil.Error):
            known |= _family(psutil.Process(driver), folder)
        time.sleep(_LOOK_EVERY)
    for process in known:
        with suppress(psutil.Error):
            process.kill()
        with suppress(OSError):  # a worker leads a group, with any program that it started a moment ago
            os.killpg(process.pid, signal.SIGKILL)
    psutil.wait_procs(known, timeout=2)
    shutil.rmtree(folder, ignore_errors=True)


def _family(driver: psutil.Process, folder: str) -> set[psutil.Process]:
    family: dict[int, psutil.Process] = {}
    for process in driver.children(recursive=True):  # each comes after its parent
        with suppress(psutil.Error):
            if process.ppid() in family or (process.pid != os.getpid() and folder in " ".join(process.cmdline())):
                family[process.pid] = process
    return set(family.values())


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
