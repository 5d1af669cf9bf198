"""The mirror's process. It sends stored runs until told to finish, and exits with 1 if some remain."""

import io
import os
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from echelab._base.errors import EchelabError
from echelab._base.locks import locked
from echelab.platform.mirror.child import BEHIND, FINISH, PROBLEM, READY
from echelab.platform.mirror.tracking import is_refusing, server_uri, without_secrets
from echelab.platform.workspace import Workspace

if TYPE_CHECKING:
    from echelab.platform.mirror.sending import Sender

_POLL_SECONDS, _RETRY_SECONDS = 1.0, 3.0
_SECOND_CHANCE_SECONDS = 60.0  # for runs that MLflow refused
_LONGEST_COMPLAINT = 400


def main(folder: Path, pipe: TextIO) -> int:
    finishing = threading.Event()
    threading.Thread(target=_listen, args=(finishing,), daemon=True).start()
    workspace = Workspace(folder)
    sender, doubt, greeted, connected = None, False, False, 0.0
    while True:
        last_round, pause = finishing.is_set(), _POLL_SECONDS
        try:
            # A request that failed may have been carried out all the same, so a new sender asks what is there.
            due = sender and sender.refused and time.monotonic() - connected > _SECOND_CHANCE_SECONDS
            if sender is None or due or (doubt and last_round):
                sender, connected = _connect(workspace), time.monotonic()
            if not greeted:
                print(READY, sender.latest_experiment(), file=pipe, flush=True)
                greeted = True
            with locked(folder / "mirror.lock"):
                started = time.monotonic()
                if not sender.send_missing():  # in a large store, even looking takes a while
                    pause += 10 * (time.monotonic() - started)
            refused = list(sender.refused.values())
            complaint = f"it did not take {len(refused)} of the runs: {_cause(refused[0])}" if refused else ""
        except Exception as error:
            traceback.print_exc()
            sender, complaint, pause = None, _cause(error), _RETRY_SECONDS
        if complaint and (last_round or not greeted):
            print(PROBLEM, complaint, file=pipe, flush=True)
        if last_round:
            return int(bool(complaint))
        doubt, greeted = doubt or bool(complaint), True
        finishing.wait(pause)


def _connect(workspace: Workspace) -> "Sender":
    """Importing MLflow takes seconds, which a user should not wait for when the server is plainly down."""
    if is_refusing():
        raise ConnectionRefusedError
    from echelab.platform.mirror.sending import Sender

    return Sender(workspace)


def _cause(error: Exception) -> str:
    text = str(error) if isinstance(error, EchelabError) else f"{type(error).__name__}: {error}"
    if isinstance(error, ConnectionRefusedError) or "Max retries" in text:
        text = f"{server_uri()} does not answer"
    return " ".join(without_secrets(text).split())[:_LONGEST_COMPLAINT]


def _listen(finishing: threading.Event) -> None:
    if sys.stdin.readline().strip() != FINISH:
        os._exit(1)  # the driver has died
    finishing.set()


class _Log(io.TextIOWrapper):
    def write(self, text: str) -> int:
        return super().write(without_secrets(text))


if __name__ == "__main__":
    if sys.argv[2] == BEHIND:
        os.nice(19)
    to_driver = sys.stdout
    sys.stdout = sys.stderr = _Log(sys.stderr.buffer, errors="backslashreplace", line_buffering=True)
    os._exit(main(Path(sys.argv[1]), to_driver))  # taking MLflow's modules down again would keep the user waiting
