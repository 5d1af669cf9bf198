from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import WORKSPACE, Folder, Name
from echelab.cli.tables import print_prose


def report(
    name: Name,
    workspace: Folder = WORKSPACE,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: reports/NAME in the workspace]")] = None,
) -> None:
    """Write a page with the finding, figures as PDF and tables as LaTeX.

    Example: echelab report quickstart --out report
    """
    from echelab import reporting

    page, finding = reporting.report(name, workspace, out)
    print_prose(finding)
    print(f"\nThe report is {page}")
