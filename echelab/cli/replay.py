from pathlib import Path
from typing import Annotated

import typer

from echelab._base.errors import number
from echelab.cli.options import WORKSPACE, Folder, Operators


def replay(
    key: Annotated[str, typer.Argument(metavar="RUN_KEY", help="From the results. Its first 6 characters will do.")],
    workspace: Folder = WORKSPACE,
    solver: Annotated[str | None, typer.Option(metavar="FILE.py:CLASS", help="Where the run's plug-in is.")] = None,
    operator: Operators = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the solution here, as JSON.")] = None,
) -> None:
    """Reproduce a stored run exactly, even one that had a time budget.

    Example: echelab replay 3fa9c2
    """
    from echelab._base.outputs import require_writable
    from echelab.platform import audit
    from echelab.platform.workspace import Workspace

    if out:
        require_writable(out)
    store = Workspace(workspace)
    record = audit.find_run(store, key)
    result, same = audit.replay(store, record, solver, operator or ())
    if out and result.solution:
        result.solution.write(out)
    found, stored = (
        "no solution" if cost is None else f"cost {number(cost)}" for cost in (result.cost, record["cost"])
    )
    print(
        f"Reproduced exactly: {found} after {result.iterations:,} iterations."
        if same
        else "Differs: "
        + (f"other routes, at the same {found}." if found == stored else f"{found}, but {stored} is stored.")
    )
    raise typer.Exit(0 if same else 1)
