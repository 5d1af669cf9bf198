"""MLflow's own user interface, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from echelab._base.errors import EchelabError, InputError
from echelab.platform.mirror import mirroring
from echelab.platform.tracking import LOCAL_URI, artifact_root, environment, local_folder, server_uri
from echelab.platform.workspace import Workspace

_HOST = "127.0.0.1"


def serve(workspace: Workspace, port: int, announce: Callable[[str], None]) -> None:
    """Send what MLflow lacks, and serve until Ctrl-C. With a server of the user's own, only point to it."""
    server = server_uri()
    remote = server is not None and server.startswith(("http://", "https://"))
    if not remote:
        _require_free(port)
    with mirroring(workspace):
        pass
    if remote:
        announce(f"The runs are on the MLflow server at {server}")
        return
    folder = local_folder(workspace)
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--host", _HOST, "--port", str(port), "--workers", "1"]
    command += ["--backend-store-uri", server or LOCAL_URI, "--default-artifact-root", artifact_root(workspace)]
    command += ["--no-serve-artifacts"]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.default_int_handler)
    with (folder / "server.log").open("w") as log:
        process = subprocess.Popen(
            command, cwd=None if server else folder, env=environment(), stdout=log, stderr=log, start_new_session=True
        )
    try:
        while process.poll() is None and not _answers(port):
            time.sleep(0.2)
        if process.poll() is None:
            announce(
                f"MLflow is at http://{_HOST}:{port}/#/experiments?workflowType=machine_learning (Ctrl-C stops it)"
            )
        process.wait()
        raise EchelabError(f"MLflow's server stopped; see {folder / 'server.log'}")
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)  # the server has a child of its own
        process.wait()


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"port {port} cannot be used ({os.strerror(error.errno or 0)}); choose another with --port"
        ) from None


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
