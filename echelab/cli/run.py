import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import WORKSPACE, Folder, Workers
from echelab.cli.tables import print_table

_MOST_FAILURES_SHOWN = 5


def run(
    spec: Annotated[Path, typer.Argument(metavar="SPEC.yaml", help="The experiment.")],
    workspace: Folder = WORKSPACE,
    workers: Workers = None,
) -> None:
    """Run an experiment. Runs that are already stored are not done again.

    Example: echelab run experiments/quickstart.yaml
    """
    from echelab.experiments.results import results
    from echelab.experiments.running import run_experiment
    from echelab.experiments.summary import summarise

    try:
        name = run_experiment(spec, workspace, workers)
    except KeyboardInterrupt:
        print("Interrupted. Every finished run is kept, and the same command resumes.", file=sys.stderr)
        raise typer.Exit(130) from None
    table = results(name, workspace)
    print_table(*summarise(table))
    rows = table.select(["instance", "solver", "seed", "status", "message"]).to_pylist()
    failed = [row for row in rows if row["status"] == "failed"]
    for row in failed[:_MOST_FAILURES_SHOWN]:
        print("Failed: {instance}, {solver}, seed {seed}: {message}".format(**row), file=sys.stderr)
    if failed:
        print(f"{len(failed)} of {len(rows)} runs failed. The same command tries them again.", file=sys.stderr)
    where = "" if workspace == WORKSPACE else f" --workspace {shlex.quote(str(workspace))}"
    print(f"\nEvery row:  echelab results {shlex.quote(name)}{where}\nIn MLflow:  echelab ui{where}", file=sys.stderr)
    raise typer.Exit(1 if failed else 0)
