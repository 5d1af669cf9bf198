import sys
from typing import Annotated

import typer

from echelab._base.errors import InputError
from echelab._base.words import counted
from echelab.cli.options import WORKSPACE, Folder


def remove(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name with its history, or NAME@N for one table.")],
    workspace: Folder = WORKSPACE,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask. It is needed without a terminal.")] = False,
) -> None:
    """Delete an experiment or a study, with the runs that no other one has.

    Example: echelab remove quickstart
    """
    from echelab.housekeeping import removing
    from echelab.platform.mirror.child import catch_up
    from echelab.platform.workspace import Workspace

    store = Workspace(workspace)
    with store.writing():
        plan = removing.plan_removal(store, name)
        tables = f" ({len(plan.tables)} tables)" if len(plan.tables) > 1 else ""
        what = f"'{name}'{tables} and {counted(len(plan.runs), 'run')}"
        shared = f" Other tables keep {counted(plan.shared, 'run')} more." if plan.shared else ""
        if dry_run:
            print(f"This would remove {what}.{shared}")
            return
        if not yes and not (sys.stdin and sys.stdin.isatty()):
            raise InputError(f"this would remove {what} for good, and there is no terminal to ask on. Add --yes")
        if not yes and not typer.confirm(f"Remove {what} for good?"):
            raise typer.Exit(1)
        removing.remove(store, plan)
    print(f"Removed {what}.{shared}")
    for table in (table for table in plan.tables if table.is_current):
        for heir in (each for each in store.tables.readable(table.name) if each.is_current):
            print(f"That was the current table, so '{heir.name}' now means '{heir.reference}'.")
    catch_up(store)
