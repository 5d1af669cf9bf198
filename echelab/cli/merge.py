from pathlib import Path
from typing import Annotated

import typer

from echelab._base.errors import InputError
from echelab._base.words import counted
from echelab.cli.options import WORKSPACE, Folder


def merge(
    other: Annotated[Path, typer.Argument(metavar="WORKSPACE", help="The workspace to take from. It is only read.")],
    workspace: Folder = WORKSPACE,
) -> None:
    """Add another workspace's runs, experiments and studies to this one.

    Example: echelab merge ../colleague/echelab-runs
    """
    from echelab.housekeeping import merging
    from echelab.platform.mirror.child import catch_up
    from echelab.platform.workspace import Workspace

    if not Workspace.is_in(other):
        raise InputError(f"{other}: there is no workspace here to take runs from")
    source = Workspace(other)
    store = Workspace(workspace, create=True)
    with store.writing():
        merged = merging.merge(store, source)
    print(f"{counted(merged.added, 'run')} added, {merged.known} were here already.")
    if merged.differing:
        print(f"For {merged.differing} of those, {other} has another result. The ones here are kept, in all tables.")
    for there, here in merged.tables:
        lack = f", which lacks {merged.lacking[here]} of its runs" if here in merged.lacking else ""
        print(f"Added '{there}'" + (f" as '{here}'" if here != there else "") + lack)
    for fault in merged.faults:
        print(f"Left out: {fault}")
    catch_up(store)
    raise typer.Exit(1 if merged.faults else 0)
