from typing import Annotated

import typer

from echelab._base.words import counted
from echelab.cli.options import WORKSPACE, Folder


def verify(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One experiment. [default: all runs]")] = None,
    workspace: Folder = WORKSPACE,
) -> None:
    """Check every stored file, and every stored solution, again.

    Example: echelab verify --workspace echelab-runs
    """
    from echelab.experiments.manifest import keys_in
    from echelab.platform import audit
    from echelab.platform.workspace import Workspace

    store = Workspace(workspace)
    keys = store.run_keys()
    if name is not None:
        keys = sorted(set(keys).intersection(keys_in(store.tables.find(name).manifest)))
    faults = [fault for _, fault in audit.faults(store, keys)]
    print(*faults, f"{counted(len(keys), 'run')} checked, {len(faults)} faulty.", sep="\n")
    raise typer.Exit(1 if faults else 0)
