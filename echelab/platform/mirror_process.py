"""The mirror's process. It sends stored runs until told to finish, and exits with 1 if some remain."""

import os
import sys
import threading
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from filelock import FileLock

from echelab.platform.mirror import FINISH
from echelab.platform.mlflow_runs import MlflowRuns
from echelab.platform.workspace import Workspace

_POLL_SECONDS = 1.0
_RETRY_SECONDS = 3.0


def main(folder: Path) -> int:
    finishing = threading.Event()
    threading.Thread(target=_listen, args=(finishing,), daemon=True).start()
    workspace = Workspace(folder)
    target = None
    while True:
        last_round, pause = finishing.is_set(), _POLL_SECONDS
        try:
            with FileLock(folder / "mirror.lock"), redirect_stdout(sys.stderr):
                target = target or MlflowRuns(workspace)
                target.send_missing()
        except Exception as error:
            traceback.print_exc()
            if last_round:
                print(str(error).splitlines()[0][:200] if str(error) else type(error).__name__)
                return 1
            target, pause = None, _RETRY_SECONDS  # a reply may have been lost, so ask again what is there
        else:
            if last_round:
                return 0
        finishing.wait(pause)


def _listen(finishing: threading.Event) -> None:
    if sys.stdin.readline().strip() != FINISH:
        os._exit(1)  # the driver has died
    finishing.set()


if __name__ == "__main__":
    os.nice(19)
    sys.exit(main(Path(sys.argv[1])))
