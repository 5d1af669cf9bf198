"""MLflow's own user interface, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import quote

from echelab._base.errors import EchelabError, InputError
from echelab.platform.mirror.child import mirroring
from echelab.platform.mirror.tracking import (
    LOCAL_URI,
    VIEW,
    artifact_root,
    environment,
    is_http,
    local_folder,
    server_uri,
    without_secrets,
)
from echelab.platform.workspace import Workspace

_HOST = "127.0.0.1"


def serve(workspace: Workspace, port: int, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C, while the mirror catches up. With a server of the user's own, point to it and catch up."""
    if not is_http():
        _require_free(port)
    with mirroring(workspace) as mirror:
        if is_http():
            page = ""
            with suppress(InputError):  # the mirror warns when it finishes
                page = _page(mirror.await_store())
            announce(f"The runs are on the MLflow server at {without_secrets(server_uri() or '').rstrip('/')}{page}")
        else:
            link = f"http://{_HOST}:{port}{_page(mirror.await_store())}"
            _run_server(workspace, port, lambda: announce(f"MLflow is at {link} (Ctrl-C stops it)"))


def _page(experiment_id: str) -> str:
    runs = f"/{quote(experiment_id)}/runs" if experiment_id else ""
    view = f"&viewStateShareKey={VIEW}" if experiment_id else ""
    return f"/#/experiments{runs}?workflowType=machine_learning{view}"


def _run_server(workspace: Workspace, port: int, on_ready: Callable[[], None]) -> None:
    folder, server = local_folder(workspace), server_uri()
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--host", _HOST, "--port", str(port), "--workers", "1"]
    command += ["--default-artifact-root", artifact_root(workspace), "--no-serve-artifacts"]
    env = environment() | {"MLFLOW_BACKEND_STORE_URI": server or LOCAL_URI}  # anyone can read a command line
    with (log_path := folder / "server.log").open("w") as log:
        process = subprocess.Popen(
            command, cwd=None if server else folder, env=env, stdout=log, stderr=log, start_new_session=True
        )
    try:
        while process.poll() is None and not _answers(port):
            time.sleep(0.2)
        if process.poll() is None:
            on_ready()
        process.wait()
        raise EchelabError(f"MLflow's server stopped; see {log_path}")
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)  # the server has a child of its own
        process.wait()
        with suppress(OSError):
            log_path.write_text(without_secrets(log_path.read_text(errors="replace")))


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
