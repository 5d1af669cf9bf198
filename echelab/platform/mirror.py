"""Keep MLflow in step with the store, from a child process that can never hold the actors up."""

import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from echelab.platform.tracking import environment
from echelab.platform.workspace import Workspace

FINISH = "finish"
_PATIENCE = 3.0  # seconds before the user is told what they are waiting for
_log = logging.getLogger("echelab")


@contextmanager
def mirroring(workspace: Workspace) -> Iterator[None]:
    """Send runs as they are committed. A normal exit waits for the rest; after an error they go next time."""
    log_path = workspace.folder / "mirror.log"
    with (
        log_path.open("w") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "echelab.platform.mirror_process", str(workspace.folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=environment(),
            process_group=0,  # out of reach of Ctrl-C; it ends when its input closes
        ) as process,
    ):
        try:
            yield
            complaint = _finish(process)
        finally:
            process.kill()
            with suppress(OSError):
                process.stdin.close()  # type: ignore[union-attr]
    if process.returncode:
        _log.warning(
            "MLflow is behind: %s. No result is lost, and the next run, tune or ui sends the rest.",
            complaint.strip() or f"see {log_path}",
        )


def _finish(process: "subprocess.Popen[str]") -> str:
    try:
        return process.communicate(f"{FINISH}\n", timeout=_PATIENCE)[0]
    except subprocess.TimeoutExpired:
        _log.info("Sending the last runs to MLflow. Ctrl-C leaves them for next time.")
        return process.communicate()[0]
