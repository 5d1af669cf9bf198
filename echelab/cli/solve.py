import sys
from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import Operators, OutputFiles, Plot, pairs
from echelab.cli.source import InstanceOptions, reads_instance


@reads_instance
def solve(
    source: InstanceOptions,
    solver: Annotated[str, typer.Option(metavar="NAME", help="See: echelab solvers. Or file.py:Class.")] = "hybrid",
    seconds: Annotated[float | None, typer.Option(metavar="S", help="The time budget. [default: 10]")] = None,
    iterations: Annotated[int | None, typer.Option(metavar="N", help="A budget that repeats exactly.")] = None,
    seed: Annotated[int, typer.Option(metavar="K", help="The random seed.")] = 1,
    param: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A parameter of the solver.")] = None,
    operator: Operators = None,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A solution, or a table of stops, to begin from.")
    ] = None,
    replicas: Annotated[int, typer.Option(metavar="N", help="Run N seeds on threads, and keep the best.")] = 1,
    out: OutputFiles = None,
    plot: Plot = None,
) -> None:
    """Solve one instance. Ctrl-C keeps the best solution so far.

    Example: echelab solve city.json --seconds 5 --out plan.json --plot map.png
    """
    from echelab._base.errors import located
    from echelab.cli.describe import print_solution
    from echelab.cli.outputs import Outputs

    file, instance, status = source.file, source.read(), 0
    outputs = Outputs(instance, out, plot, inputs=source.paths)
    params, first = pairs("--param", param), source.solution(instance, start) if start else None

    from echelab.solvers import solve as solving  # slow, so a faulty file is refused first

    try:
        with located(file):
            result = solving.solve(
                instance,
                solver,
                seconds=seconds,
                iterations=iterations,
                seed=seed,
                params=params,
                start=first,
                replicas=replicas,
                operators=operator or (),
            )
    except solving.Interrupted as interrupted:
        result, status = interrupted.result, 130
    if result.solution is None:
        print(*(["Interrupted."] if status else []), f"{file}: {result.reason}", sep="\n", file=sys.stderr)
        raise typer.Exit(status or 1)
    try:
        outputs.write(result.solution)
    finally:  # only now, since whoever reads the messages may be gone
        if status:
            print("Interrupted.", file=sys.stderr)
        print_solution(instance, result.solution)
    raise typer.Exit(status)
