import json
import logging
import math
from pathlib import Path
from typing import Annotated

import typer

from echelab._base.errors import InputError, number
from echelab.cli.options import OutputFiles, Plot
from echelab.cli.source import InstanceOptions, reads_instance


@reads_instance
def check(
    source: InstanceOptions,
    solution: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SOLUTION]", help="JSON, a stops.csv or a .sol file. [default: FILE's columns van and stop]"
        ),
    ] = None,
    out: OutputFiles = None,
    plot: Plot = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print feasible, cost and violations as JSON.")] = False,
) -> None:
    """Cost a solution, and list every rule that it breaks.

    Example: echelab check city.json plan.json --set vans.battery.capacity=900
    """
    from echelab.cli.describe import print_driven, print_totals
    from echelab.cli.outputs import Outputs
    from echelab.model import checker
    from echelab.model.instance import direct_depots
    from echelab.outputs.energy import charged_on, has_real_charging

    instance = source.read()
    if solution is None and instance.notes.driven and instance.depots and not direct_depots(instance):
        raise InputError(f"{source.file}: the columns van and stop do not say how trucks supplied the hubs")
    plan = source.solution(instance, solution)
    Outputs(instance, out, plot, inputs=[*source.paths, solution]).write(plan)
    verdict = checker.check(instance, plan)
    if plan.cost is not None and not math.isclose(plan.cost, verdict.cost, rel_tol=1e-4):
        message = "%s states a cost of %s, but its routes cost %s."
        logging.getLogger("echelab").warning(message, solution, number(plan.cost), number(verdict.cost))
    if as_json:
        answer = {"feasible": verdict.feasible, "cost": verdict.cost, "violations": verdict.violations}
        if has_real_charging(instance):
            answer |= charged_on(tour for driven in checker.tours(verdict) for tour in driven).columns
        print(json.dumps(answer, ensure_ascii=False))
    else:
        print(f"{'feasible' if verdict.feasible else 'infeasible'}, cost {number(verdict.cost)}")
        for violation in verdict.violations:
            print(f"  {violation}")
        if solution is None:
            print_driven(instance, verdict)
        print_totals(instance, verdict)
    raise typer.Exit(0 if verdict.feasible else 1)
