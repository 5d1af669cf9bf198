"""How MLflow is set up. It only ever runs in child processes, so the caller's own MLflow settings stay untouched."""

import os
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

from echelab.platform.workspace import Workspace

# Relative to `local_folder`, where those processes run, so no character of the workspace's path enters a URI.
DATABASE = "mlflow.db"
LOCAL_URI = f"sqlite:///{DATABASE}"
VIEW = "echelab"  # the name of the saved view that shows the cost
_SETTINGS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_ENABLE_ASYNC_LOGGING": "false",
    # The mirror does its own retrying, and MLflow's could create a run twice.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
}


def server_uri() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def is_http() -> bool:
    return (server_uri() or "").startswith(("http://", "https://"))


def without_secrets(text: str) -> str:
    """A tracking URI can hold a password, and libraries quote the URI in their errors."""
    if password := re.search(r"://[^:/]*:(.+)@", server_uri() or ""):
        text = text.replace(f":{password[1]}@", ":***@")
    text = re.sub(r"(://[^\s:/@]*:)[^\s/]+@", r"\1***@", text)
    return re.sub(r"(?i)([?&;](?:password|passwd|pwd|token|access_token)=)[^\s&;]+", r"\1***", text)


def is_refusing() -> bool:
    """Whether the server is on this machine, where no proxy is in between, and nothing listens on its port."""
    try:
        uri = urlsplit(server_uri() or "")
        if uri.scheme in ("http", "https") and uri.hostname in ("127.0.0.1", "localhost") and uri.port:
            socket.create_connection((uri.hostname, uri.port), timeout=1).close()
    except (OSError, ValueError) as error:
        return isinstance(error, ConnectionRefusedError)
    return False


def local_folder(workspace: Workspace) -> Path:
    folder = workspace.folder / "mlflow"
    folder.mkdir(exist_ok=True)
    return folder


def artifact_root(workspace: Workspace) -> str:
    return (local_folder(workspace) / "artifacts").as_uri()


def environment() -> dict[str, str]:
    return {**os.environ, **_SETTINGS}
