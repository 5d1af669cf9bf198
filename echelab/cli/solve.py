import sys
from pathlib import Path
from typing import Annotated

import typer

from echelab.cli.options import Changes, InstanceFile, pairs


def solve(
    file: InstanceFile,
    solver: Annotated[str, typer.Option(metavar="NAME", help="The algorithm.")] = "hybrid",
    seconds: Annotated[float | None, typer.Option(metavar="S", help="The time budget. [default: 10]")] = None,
    iterations: Annotated[int | None, typer.Option(metavar="N", help="A budget that repeats exactly.")] = None,
    seed: Annotated[int, typer.Option(metavar="K", help="The random seed.")] = 1,
    param: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A parameter of the solver.")] = None,
    changes: Changes = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the solution here.")] = None,
) -> None:
    """Solve one instance. Ctrl-C keeps the best solution so far.

    Example: echelab solve city.json --seconds 5 --out plan.json
    """
    from echelab._base.errors import located
    from echelab._base.files import require_writable
    from echelab.cli.describe import print_solution
    from echelab.instances.reading import read
    from echelab.solvers import solve as solving

    if out:
        require_writable(out, inputs=[file])
    instance, status = read(file, set=pairs("--set", changes)), 0
    try:
        with located(file):
            params = pairs("--param", param)
            result = solving.solve(instance, solver, seconds=seconds, iterations=iterations, seed=seed, params=params)
    except solving.Interrupted as interrupted:
        print("Interrupted.", file=sys.stderr)
        result, status = interrupted.result, 130
    if result.solution is None:
        print(f"{file}: {result.reason}", file=sys.stderr)
        raise typer.Exit(status or 1)
    try:
        if out:
            result.solution.write(out)
    finally:
        print_solution(instance, result.solution)
    raise typer.Exit(status)
