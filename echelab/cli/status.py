import sys
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from echelab.cli.options import WORKSPACE, Folder

if TYPE_CHECKING:
    from echelab.experiments.status import Status
    from echelab.platform.workspace import Workspace


def status(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="An experiment or a study. [default: all]")
    ] = None,
    workspace: Folder = WORKSPACE,
) -> None:
    """List the experiments and studies, or show how far one has come, also while it runs.

    Example: echelab status quickstart
    """
    from echelab.experiments.status import activities
    from echelab.platform.workspace import Workspace

    store = Workspace(workspace)
    early = {each: text for each, text in activities(store).items() if not store.tables.readable(each)}
    if name is None:
        _list_all(store, busy=bool(early))
    elif name not in early:
        _show_one(store, name)
    for each in (each for each in early if name in (None, each)):
        print(f"{each} has no results yet. Running: {early[each]}")


def _list_all(workspace: "Workspace", busy: bool) -> None:
    from echelab.experiments.status import status

    tables, faults = workspace.tables.survey()
    for fault in faults:
        print(f"Warning: {fault}", file=sys.stderr)
    if tables:
        print(_listing([status(workspace, table) for table in tables]))
    elif not busy:
        print("This workspace has no experiment or study.")


def _show_one(workspace: "Workspace", name: str) -> None:
    from echelab.experiments.status import status

    found = status(workspace, workspace.tables.find(name))
    counts = found.counts
    kinds = ", ".join(f"{counts[kind]} {kind}" for kind in ("ok", "infeasible", "failed", "to do"))
    if found.is_study and not counts.total():
        print(f"{name}: a study of {found.asked}")
    else:
        print(f"{name}: {counts.total() - counts['to do']} of {counts.total()} runs done ({kinds})")
        if found.is_study:
            print(f"These are the finalists' and the held-out runs of a study of {found.asked}.")
    if found.activity:
        print(f"Running: {found.activity}")
    else:
        print("Finished." if found.is_finished else "Not running. Run its spec again to go on.")
    if len(history := workspace.tables.readable(found.table.name)) > 1:
        print("", _listing([status(workspace, table) for table in history]), sep="\n")


def _listing(found: "list[Status]") -> str:
    rows = [["name", "kind", "runs", "state", "last run", "asked for"]]
    older = {each.table.name for each in found if not each.table.is_current}
    for each in sorted(found, key=lambda each: (each.table.name, not each.table.is_current, -each.table.number)):
        table, counts = each.table, each.counts
        state = f"{counts['failed']} failed" if counts["failed"] else "finished" if each.is_finished else "unfinished"
        rows.append(
            [
                f"  {table.title}"
                if not table.is_current
                else table.name + (f" ({table.reference})" if table.name in older else ""),
                "study" if each.is_study else "experiment",
                f"{counts.total() - counts['to do']}/{counts.total()}",
                "running" if each.activity else state,
                f"{datetime.fromtimestamp(table.written):%Y-%m-%d %H:%M}",
                each.asked,
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
