"""The mirror's process. It sends stored runs until told to finish, and exits with 1 if some remain."""

import os
import sys
import threading
import time
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from echelab.platform.mirror import FINISH
from echelab.platform.tracking import is_refusing, server_uri
from echelab.platform.workspace import Workspace

if TYPE_CHECKING:
    from echelab.platform.mlflow_runs import MlflowRuns

_POLL_SECONDS = 1.0
_RETRY_SECONDS = 3.0


def main(folder: Path) -> int:
    finishing = threading.Event()
    threading.Thread(target=_listen, args=(finishing,), daemon=True).start()
    workspace = Workspace(folder)
    target, doubt = None, False
    while True:
        last_round, pause = finishing.is_set(), _POLL_SECONDS
        try:
            with FileLock(folder / "mirror.lock"), redirect_stdout(sys.stderr):
                if last_round and doubt:  # a request that timed out may have been carried out since
                    target = None
                target = target or _connect(workspace)
                started = time.monotonic()
                if not target.send_missing():  # in a large store, even looking takes a while
                    pause += 10 * (time.monotonic() - started)
        except Exception as error:
            traceback.print_exc()
            if last_round:
                down = isinstance(error, ConnectionRefusedError) or "Max retries" in str(error)
                print(f"{server_uri()} does not answer" if down else repr(error)[:200])
                return 1
            target, doubt, pause = None, True, _RETRY_SECONDS  # a reply may have been lost, so ask again what is there
        else:
            if last_round:
                return 0
        finishing.wait(pause)


def _connect(workspace: Workspace) -> "MlflowRuns":
    """Importing MLflow takes seconds, which a user should not wait for when the server is plainly down."""
    if is_refusing():
        raise ConnectionRefusedError(server_uri())
    from echelab.platform.mlflow_runs import MlflowRuns

    return MlflowRuns(workspace)


def _listen(finishing: threading.Event) -> None:
    if sys.stdin.readline().strip() != FINISH:
        os._exit(1)  # the driver has died
    finishing.set()


if __name__ == "__main__":
    os.nice(19)
    sys.exit(main(Path(sys.argv[1])))
