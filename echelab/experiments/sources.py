"""The entries under a spec's `instances`: files, benchmarks and generators."""

import datetime
import glob
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field, InstanceOf

from echelab._base.errors import InputError, located, suggest
from echelab._base.files import data_folder
from echelab._base.outputs import BACKUP_SUFFIX
from echelab._base.schema import Strict, validate
from echelab.cities.catalogue import require_fetched
from echelab.cities.days import Days
from echelab.cities.metro import Metro
from echelab.cities.streets import StreetCities, straightened
from echelab.cities.swap import Swap
from echelab.inputs.assembling import Options
from echelab.inputs.changes import change, charger_changes, count_apart, draws_stations
from echelab.inputs.on_roads import extract_at
from echelab.inputs.reading import read_days
from echelab.model.instance import Instance
from echelab.solvers.proofs import disproof

_SEEDS_PER_CITY = 200


@dataclass
class Source:
    """Instances that can be counted before they are read."""

    count: int
    """A file counts as one, however many dates it has."""
    load: Callable[[], Iterator[Instance]]
    random_stations: bool = False
    """Whether stations were drawn. For files, that is known once they are loaded."""
    chargers: dict[str, Any] = field(default_factory=dict)
    """The power and the price under `set`. An instance with no station cannot keep them for those that `vary` draws."""


class _Changes(Strict):
    set: dict[str, Any] = Field(default_factory=dict)


class _Solvable(Strict):
    solvable_with: dict[str, Any] | None


class _Files(_Changes):
    path: str | None = None
    benchmarks: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    matrix: str | None = None
    durations: str | None = None
    vehicles: str | None = None
    depots: str | None = None
    satellites: str | None = None
    customers: str | None = None
    stations: str | None = None
    roads: str | None = None
    date: str | None = None
    trust: bool = False


class _Given(_Changes):
    instance: InstanceOf[Instance]


def open_source(entry: Any, folder: Path) -> Source:
    entry = {"path": os.fspath(entry)} if isinstance(entry, str | os.PathLike) else entry
    if isinstance(entry, Instance) or (isinstance(entry, dict) and "instance" in entry):
        return _given(validate(_Given, entry if isinstance(entry, dict) else {"instance": entry}))
    if isinstance(entry, dict):
        entry = {
            key: str(each) if isinstance(each, os.PathLike | datetime.date) else each for key, each in entry.items()
        }
    if isinstance(entry, dict) and "generate" in entry:
        return _generated(dict(entry), folder)
    files = validate(_Files, entry)
    if (files.path is None) == (files.benchmarks is None):
        raise InputError("give exactly one of 'path', 'benchmarks' and 'generate'")
    root, pattern = (data_folder(), files.benchmarks) if files.benchmarks else (folder, files.path or "")
    if files.benchmarks:
        require_fetched(files.benchmarks)
    paths = [
        path
        for path in _matches(root, pattern)
        if path.suffix not in (".sol", ".pbf", BACKUP_SUFFIX) or path == root / pattern
    ]
    if not paths:
        raise InputError(f"no file matches '{pattern}' in {root}")
    names = files.model_dump(
        exclude={"path", "benchmarks", "set", "columns", "roads", "date", "trust"}, exclude_none=True
    )
    beside = {role: folder / os.path.expanduser(name) for role, name in names.items() if name}
    first, count = count_apart(files.set)
    options = Options(
        beside, files.columns, first, extract_at(files.roads, folder) if files.roads else None, files.trust
    )

    def load() -> Iterator[Instance]:
        for path in paths:
            for own in read_days(path, options, files.date):
                with located(path):
                    instance = change(own, count)
                source.random_stations |= draws_stations(count, own, instance)
                yield instance

    source = Source(len(paths), load, chargers=charger_changes(files.set))
    return source


def _given(entry: _Given) -> Source:
    instance = change(entry.instance, entry.set).model_copy(update={"name": entry.instance.name or "instance"})
    return Source(
        1, lambda: iter([instance]), draws_stations(entry.set, entry.instance, instance), charger_changes(entry.set)
    )


def _generated(entry: dict[str, Any], folder: Path) -> Source:
    kind, changes = entry.pop("generate"), validate(_Changes, {"set": entry.pop("set", {})}).set
    if kind in ("metro", "streets"):
        hardest = validate(_Solvable, {"solvable_with": entry.pop("solvable_with", None)}).solvable_with
        straight = kind == "streets" and entry.get("straight") is True and entry.pop("straight")
        count, generate = _city_generator(kind, entry, folder)
        return Source(
            count,
            # The roads decide which cities are solvable, so that both kinds of distance get the same ones.
            lambda: (straightened(each) if straight else each for each in _cities(generate, count, changes, hardest)),
            random_stations=True,
            chargers=charger_changes(changes),
        )
    if kind not in ("swap", "days"):
        raise InputError(f"there is no generator '{kind}' ({suggest(str(kind), ['metro', 'streets', 'swap', 'days'])})")
    if "from" not in entry:
        raise InputError(f"{kind} needs 'from', with the instances to start from")
    if misplaced := sorted(entry.keys() & _Files.model_fields.keys()):
        raise InputError(f"'{misplaced[0]}' belongs under 'from', as in from: {{path: city.xlsx, {misplaced[0]}: …}}")
    bases, variants = (
        open_source(entry.pop("from"), folder),
        validate(Swap, entry) if kind == "swap" else validate(Days, entry),
    )
    return Source(
        bases.count * variants.count,
        lambda: (change(each, changes) for base in bases.load() for each in variants.generate(base)),
        random_stations=kind == "swap" or bases.random_stations,
        chargers=charger_changes(changes),
    )


def _city_generator(kind: str, entry: dict[str, Any], folder: Path) -> tuple[int, Callable[[int], Iterator[Instance]]]:
    """The number of cities asked for, and a function that makes any number."""
    if kind == "metro":
        metro = validate(Metro, entry)
        return metro.count, lambda count: metro.model_copy(update={"count": count}).generate()
    if not isinstance(roads := entry.pop("roads", None), str):
        raise InputError("streets needs 'roads', the path of an OpenStreetMap extract")
    cities, path = validate(StreetCities, entry), extract_at(roads, folder)
    return cities.count, lambda count: cities.model_copy(update={"count": count}).generate(path)


def _cities(
    generate: Callable[[int], Iterator[Instance]], count: int, changes: dict[str, Any], hardest: dict[str, Any] | None
) -> Iterator[Instance]:
    """With `hardest`, a seed is passed over if its city provably has no solution under those changes."""
    if hardest is None:
        yield from (change(city, changes) for city in generate(count))
        return
    found, seeds = 0, _SEEDS_PER_CITY * count
    for city in (change(each, changes) for each in generate(seeds)):
        with located("solvable_with"):
            cause = disproof(change(city, charger_changes(changes) | hardest))
        if cause is None:
            yield city
            found += 1
            if found == count:
                return
    raise InputError(f"solvable_with: only {found} of the first {seeds} cities may have a solution; ask for less")


def _matches(folder: Path, pattern: str) -> list[Path]:
    """A name that exists is taken as written, even if it has brackets. A folder stands for the files in it."""
    pattern = os.path.expanduser(pattern)
    if os.path.isfile(folder / pattern):
        return [folder / pattern]
    if os.path.isdir(folder / pattern):
        folder, pattern = folder / pattern, "**"
    paths = [folder / name for name in glob.glob(pattern, root_dir=folder, recursive=True)]
    return sorted((path for path in paths if path.is_file()), key=_natural)


def _natural(path: Path) -> list[tuple[str, int]]:
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", str(path))]
