"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from echelab._base.errors import InputError, located

OutputFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write the solution: .json, .xlsx for drivers, stop by stop as .csv, or .geojson. Repeatable.",
    ),
]
Plot = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Draw a map: .png, .pdf, .svg, or .html to explore. Repeatable."),
]
Operators = Annotated[
    list[str] | None, typer.Option("--operator", metavar="FILE.py:NAME", help="Add an operator of yours. Repeatable.")
]
Folder = Annotated[Path, typer.Option("--workspace", metavar="DIR", help="The folder that holds the runs.")]
Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="The most runs at once. [default: all cores]")]
Address = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="A Ray cluster's head. [default: this machine]")]
Name = Annotated[str, typer.Argument(metavar="NAME", help="An experiment, or NAME@N for an earlier table.")]
WORKSPACE = Path("echelab-runs")


def pairs(option: str, given: list[str] | None) -> dict[str, Any]:
    """`KEY=VALUE` arguments, with each value read as YAML."""
    from echelab._base.documents import parse_yaml

    values = {}
    for pair in given or []:
        key, _, value = pair.partition("=")
        with located(f"{option} {pair}"):
            if not value.strip():
                raise InputError("write it as KEY=VALUE; the value null means no limit")
            values[key.strip()] = parse_yaml(value)
    return values
