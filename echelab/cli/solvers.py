import inspect
import json
import textwrap
from typing import Annotated, Any

import typer

from echelab.cli.options import Operators


def solvers(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A solver, or file.py:Class.")] = None,
    test: Annotated[bool, typer.Option("--test", help="Run the conformance suite on it.")] = False,
    operator: Operators = None,
) -> None:
    """List the solvers, or show what one solves and its parameters.

    Example: echelab solvers alns
    """
    from echelab._base.errors import InputError
    from echelab.solvers.conformance import conformance
    from echelab.solvers.registry import configure, solver_class, solver_names

    if name is None and test:
        raise InputError("name the solver to test")
    if name is None:
        for each in solver_names():
            try:
                _print(f"{each:17} ", _summary(solver_class(each)), 18)
            except InputError as error:
                _print(f"{each:17} ", str(error), 18)
    elif test:
        faults = conformance(name, operators=operator or ())
        print("\n".join(faults) or f"{name} conforms.")
        raise typer.Exit(1 if faults else 0)
    else:
        configured = configure(name, {}, operators=operator or (), keyed=False)
        _describe(solver_class(configured.origin), configured.params_class)


def _summary(solver: Any) -> str:
    return inspect.cleandoc(solver.__doc__ or "").partition("\n\n")[0]


def _describe(solver: Any, params: Any) -> None:
    from echelab.model.features import Feature
    from echelab.solvers.interface import declared

    _print("", _summary(solver), 0)
    _print("Handles: ", ", ".join(each for each in Feature if each in solver.features), 9)
    _print("Refuses: ", ", ".join(each for each in Feature if each not in solver.features) or "nothing", 9)
    print("\nParameters, for --param KEY=VALUE:" if params.model_fields else "\nIt has no parameters.")
    for key, field in params.model_fields.items():
        notes = declared(params, key)
        tuned = "  (tuned from {} to {})".format(*notes["tune"]) if "tune" in notes else ""
        _print("  ", f"{key} = {json.dumps(field.default, default=str)}{tuned}", 6)
        if field.description:
            _print(" " * 6, field.description, 6)


def _print(label: str, text: str, indent: int) -> None:
    print(textwrap.fill(text, 79, initial_indent=label, subsequent_indent=" " * indent) or label)
