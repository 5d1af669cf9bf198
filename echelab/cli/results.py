from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import WORKSPACE, Folder, Name


def results(
    name: Name,
    workspace: Folder = WORKSPACE,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A .csv file, or .parquet with routes.")] = None,
) -> None:
    """Give one row per run of an experiment, as CSV or Parquet.

    Example: echelab results quickstart --out runs.parquet
    """
    from echelab.experiments import results as stored

    table = stored.results(name, workspace)
    if out:
        stored.write_results(table, out)
    else:
        print(stored.results_csv(table), end="")
