import sys
from typing import Annotated

import typer

from echelab.cli.options import WORKSPACE, Folder


def ui(
    workspace: Folder = WORKSPACE,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="P", help="The port on 127.0.0.1.")] = 5000,
) -> None:
    """Show the runs in MLflow, on this machine only.

    Example: echelab ui --port 5001
    """
    print("Starting MLflow.", file=sys.stderr)
    from echelab.platform.mirror.ui import serve
    from echelab.platform.workspace import Workspace

    serve(Workspace(workspace), port, lambda message: print(message, flush=True))
