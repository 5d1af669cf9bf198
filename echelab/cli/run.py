import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import WORKSPACE, Address, Folder, Workers
from echelab.cli.resuming import resumable
from echelab.cli.tables import print_table

_MOST_FAILURES_SHOWN = 5


def run(
    spec: Annotated[Path, typer.Argument(metavar="SPEC.yaml", help="The experiment.")],
    workspace: Folder = WORKSPACE,
    address: Address = None,
    workers: Workers = None,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="A budget in place of the spec's.")] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="Seeds 1 to N in place of the spec's.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count the runs to do.")] = False,
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="WHICH", help="Do stored runs again: all, unfair, a run's key, or as in solver=mine."),
    ] = None,
) -> None:
    """Run an experiment. Runs that are already stored are not done again.

    Example: echelab run experiments/quickstart.yaml
    """
    from echelab.experiments.results import full_results
    from echelab.experiments.running import forecast, overrides, run_experiment
    from echelab.experiments.summary import summarise
    from echelab.platform.driver import Placement
    from echelab.platform.workspace import Workspace

    if dry_run:
        ahead = forecast(spec, workspace, overrides(seconds, seeds), redo or ())
        hours = ahead.core_hours
        effort = (
            "core-hours unknown on a budget of iterations" if hours is None else f"{float(f'{hours:.3g}'):g} core-hours"
        )
        print(f"{ahead.name}: {ahead.counts}, {effort}.")
        return
    with resumable():
        name = run_experiment(spec, workspace, Placement(address, workers), overrides(seconds, seeds), redo or ())
    table = full_results(Workspace(workspace), name)
    print_table(*summarise(table))
    rows = table.select(["instance", "solver", "seed", "status", "message", "unfair"]).to_pylist()
    failed = [row for row in rows if row["status"] == "failed"]
    for row in failed[:_MOST_FAILURES_SHOWN]:
        print("Failed: {instance}, {solver}, seed {seed}: {message}".format(**row), file=sys.stderr)
    if failed:
        print(f"{len(failed)} of {len(rows)} runs failed. The same command tries them again.", file=sys.stderr)
    for (solver, fault), count in Counter((row["solver"], row["unfair"]) for row in rows if row["unfair"]).items():
        print(
            f"Unfair time: {solver} was {fault} in {count} of its runs. To do them again: --redo unfair",
            file=sys.stderr,
        )
    where, name = "" if workspace == WORKSPACE else f" --workspace {shlex.quote(str(workspace))}", shlex.quote(name)
    hints = (f"The report: echelab report {name}", f"Every row:  echelab results {name}", "In MLflow:  echelab ui")
    print("", *(hint + where for hint in hints), sep="\n", file=sys.stderr)
    raise typer.Exit(1 if failed else 0)
