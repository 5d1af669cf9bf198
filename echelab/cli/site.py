import textwrap
from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import WORKSPACE, Address, Folder, Workers
from echelab.cli.resuming import resumable
from echelab.cli.tables import print_prose


def site(
    spec: Annotated[Path, typer.Argument(metavar="SPEC.yaml", help="The days, the candidates and how many to build.")],
    workspace: Folder = WORKSPACE,
    address: Address = None,
    workers: Workers = None,
    out: Annotated[Path | None, typer.Option(metavar="SITES.csv", help="Write the chosen sites here.")] = None,
) -> None:
    """Choose where to build stations, and test the choice on other days.

    Example: echelab site experiments/site-metro.yaml --out sites.csv
    """
    from echelab._base.outputs import require_writable_as, write_output
    from echelab._base.sheets import to_csv
    from echelab.siting import study

    if out:
        require_writable_as(out, ".csv", [spec])
    with resumable():
        sited = study.site(spec, workspace, workers=workers, address=address)
    rows = sited.sites.to_pylist()
    if out:
        write_output(out, to_csv([sited.sites.column_names, *(row.values() for row in rows)]))
    for count in dict.fromkeys(row["build"] for row in rows):
        ids = ", ".join(row["id"] for row in rows if row["build"] == count)
        print(textwrap.fill(f"The best {count}: {ids}", 79, subsequent_indent="    ", break_on_hyphens=False))
    print_prose(sited.finding)
