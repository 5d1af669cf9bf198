import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import WORKSPACE, Address, Folder, Workers
from echelab.cli.resuming import resumable
from echelab.cli.tables import print_table


def electrify(
    spec: Annotated[Path, typer.Argument(metavar="SPEC.yaml", help="The days, the vans on offer and the charging.")],
    workspace: Folder = WORKSPACE,
    address: Address = None,
    workers: Workers = None,
    out: Annotated[Path | None, typer.Option(metavar="FLEETS.csv", help="Write the fleets here.")] = None,
    plans: Annotated[Path | None, typer.Option(metavar="DIR", help="Write each day's plan for drivers here.")] = None,
    choice: Annotated[str, typer.Option(help="Whose plans: cheapest, 'all electric' or today.")] = "cheapest",
) -> None:
    """Choose which vans go electric, with what battery and what chargers.

    Example: echelab electrify experiments/go-electric.yaml --out fleets.csv
    """
    from echelab._base.outputs import require_writable_as, write_output
    from echelab._base.sheets import to_csv
    from echelab.electrifying import study
    from echelab.reports.blocks import cell

    if out:
        require_writable_as(out, ".csv", [spec])
    with resumable():
        found = study.electrify(spec, workspace, workers=workers, address=address, plans=plans, choice=choice)
    rows = found.fleets.to_pylist()
    if out:
        write_output(out, to_csv([found.fleets.column_names, *(row.values() for row in rows)]))
    headings = [name for name in found.fleets.column_names if name not in ("charger_kw", "lowest_charge")]
    print_table(headings, [[cell(row[name]) for name in headings] for row in rows], f"\n{found.finding}")
    where = "" if workspace == WORKSPACE else f" --workspace {shlex.quote(str(workspace))}"
    print(f"\nThe report: echelab report {shlex.quote(found.name)}{where}", file=sys.stderr)
