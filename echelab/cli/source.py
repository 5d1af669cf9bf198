"""The argument and the options with which a command reads an instance."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echelab._base.errors import InputError, located
from echelab.cli.options import pairs

if TYPE_CHECKING:
    from echelab.model.instance import Instance
    from echelab.model.solution import Solution


def _file(about: str) -> Any:
    return typer.Option(metavar="FILE", help=about)


@dataclass(frozen=True)
class InstanceOptions:
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An instance, in any known format.")]
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FIELD=VALUE", help="Change a field of the instance, such as vans.capacity=60."),
    ] = None
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=FIELD", help="Say what a column means. HEADER=ignore also takes a sheet."),
    ] = None
    matrix: Annotated[Path | None, _file("Own distances: by ids in rows and columns, or rows of from,to,distance.")] = (
        None
    )
    durations: Annotated[Path | None, _file("Travel times, laid out in the same way.")] = None
    vehicles: Annotated[Path | None, _file("A table with a row for each type of vehicle.")] = None
    depots: Annotated[Path | None, _file("A table or GeoJSON file of depots.")] = None
    satellites: Annotated[Path | None, _file("Likewise, of satellites.")] = None
    customers: Annotated[Path | None, _file("Likewise, of customers.")] = None
    stations: Annotated[Path | None, _file("Likewise, of charging stations.")] = None
    roads: Annotated[Path | None, _file("An OpenStreetMap extract, on whose streets the vehicles drive.")] = None
    date: Annotated[str | None, typer.Option(metavar="DAY", help="One day of a table with several: 2026-03-04.")] = None
    trust: Annotated[bool, typer.Option("--trust", help="Say that the unusual values in it are meant.")] = False

    @property
    def paths(self) -> list[Path | None]:
        return [each for each in vars(self).values() if isinstance(each, Path)]

    def read(self) -> "Instance":
        from echelab.inputs.reading import read

        files = {name: each for name, each in vars(self).items() if isinstance(each, Path) and name != "file"}
        changes = pairs("--set", self.changes)
        return read(self.file, set=changes, columns=self._columns(), date=self.date, trust=self.trust, **files)

    def solution(self, instance: "Instance", path: Path | None) -> "Solution":
        """The one in a file. With no file, or the instance's own, it is the routes that were driven."""
        from echelab.inputs.solutions import solution_for
        from echelab.solvers.driven import driven

        if path is not None and path.resolve() != self.file.resolve():
            return solution_for(path, self.file, instance)
        with located(self.file):
            return driven(instance)

    def _columns(self) -> dict[str, str]:
        columns: dict[str, str] = {}
        for heading, _, field in (each.rpartition("=") for each in self.column or []):
            if not heading.strip() or not field.strip():
                raise InputError(f"--column {heading}={field}: write it as HEADER=FIELD, such as 'Slot start=ready'")
            if columns.setdefault(heading.strip(), field.strip()) != field.strip():
                raise InputError(f"--column: '{heading}' is given two meanings")
        return columns


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Let Typer see the fields of a `InstanceOptions` in place of the command's first parameter."""
    file, *options = inspect.signature(InstanceOptions).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def call(**arguments: Any) -> None:
        command(InstanceOptions(**{each.name: arguments.pop(each.name) for each in (file, *options)}), **arguments)

    call.__signature__ = inspect.Signature([file, *own, *options])  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in (file, *own, *options)}
    return call
