from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from echelab.model.instance import Instance

app = typer.Typer(
    no_args_is_help=True, help="Make instances from a seed.\n\nExample: echelab instances generate metro --out cities"
)
OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the JSON files.")]


@app.command()
def metro(
    out: OutFolder,
    count: Annotated[int, typer.Option(metavar="N", help="Cities.")] = 1,
    seed: Annotated[int, typer.Option(metavar="K", help="Of the first city; the next ones count up.")] = 1,
    customers: Annotated[int, typer.Option(metavar="N", help="The fleets grow with them.")] = 50,
    satellites: Annotated[int, typer.Option(metavar="N", help="Each has a station.")] = 4,
    stations: Annotated[int, typer.Option(metavar="N", help="Besides those at satellites.")] = 20,
    battery: Annotated[str, typer.Option(metavar="RANGE", help="Of a van, in units of 100 m; or null.")] = "1000",
) -> None:
    """Cities with electric vans (Breunig 2022, section 3.6.2).

    Example: echelab instances generate metro --count 5 --out cities
    """
    from echelab._base.documents import parse_yaml
    from echelab._base.schema import validate
    from echelab.cities.metro import Metro

    sizes = {"count": count, "seed": seed, "customers": customers, "satellites": satellites, "stations": stations}
    _write(validate(Metro, sizes | {"battery": parse_yaml(battery)}).generate(), out)


@app.command()
def swap(
    out: OutFolder,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="2E-VRP instances to start from.")
    ] = None,
    more: Annotated[list[Path] | None, typer.Option("--from", metavar="FILE", help="The same, as in a spec.")] = None,
    count: Annotated[int, typer.Option(metavar="N", help="Draws of the stations for each instance.")] = 1,
    seed: Annotated[int, typer.Option(metavar="K", help="Of the first draw; the next ones count up.")] = 1,
    stations: Annotated[int | None, typer.Option(metavar="N", help="[default: a fifth of the nodes]")] = None,
) -> None:
    """Battery swapping for both fleets (Jie et al. 2019, section 5.1).

    Example: echelab instances generate swap --from city.json --out swapped
    """
    from echelab._base.errors import InputError
    from echelab._base.schema import validate
    from echelab.cities.swap import Swap
    from echelab.inputs.reading import read

    generator, paths = (
        validate(Swap, {"count": count, "seed": seed, "stations": stations}),
        (more or []) + (files or []),
    )
    if not paths:
        raise InputError("name the instances to start from, with --from FILE")
    for path in paths:
        _write(generator.generate(read(path).model_copy(update={"name": path.stem})), out)


@app.command()
def streets(
    roads: Annotated[Path, typer.Option(metavar="FILE", help="An OpenStreetMap extract.")],
    out: OutFolder,
    count: Annotated[int, typer.Option(metavar="N", help="Cities.")] = 1,
    seed: Annotated[int, typer.Option(metavar="K", help="Of the first city; the next ones count up.")] = 1,
    customers: Annotated[int, typer.Option(metavar="N", help="At addresses and shops.")] = 100,
    satellites: Annotated[int, typer.Option(metavar="N", help="On main roads.")] = 4,
    stations: Annotated[int | None, typer.Option(metavar="N", help="[default: the real ones]")] = None,
    battery: Annotated[str, typer.Option(metavar="KM", help="A van's range; or null.")] = "100",
    centre: Annotated[str | None, typer.Option(metavar="LAT,LON", help="[default: the whole extract]")] = None,
    radius: Annotated[float, typer.Option(metavar="KM", help="Round the centre.")] = 5,
    straight: Annotated[bool, typer.Option("--straight", help="The same places, with straight lines.")] = False,
) -> None:
    """Cities on a real street network.

    Example: echelab instances generate streets --roads town.osm.pbf --out cities
    """
    from echelab._base.documents import parse_yaml
    from echelab._base.schema import validate
    from echelab.cities.streets import StreetCities
    from echelab.inputs.on_roads import extract_at

    sizes = {"count": count, "seed": seed, "customers": customers, "satellites": satellites, "stations": stations}
    area = {"centre": centre and centre.split(","), "radius": radius, "straight": straight}
    _write(validate(StreetCities, sizes | area | {"battery": parse_yaml(battery)}).generate(extract_at(roads)), out)


@app.command()
def days(
    city: Annotated[Path, typer.Option("--from", metavar="FILE", help="A city, with all who may order.")],
    out: OutFolder,
    count: Annotated[int, typer.Option(metavar="N", help="Days.")] = 20,
    seed: Annotated[int, typer.Option(metavar="K", help="Of the first day; the next ones count up.")] = 1,
    share: Annotated[float, typer.Option(metavar="P", help="The chance that a customer orders.")] = 0.7,
    spread: Annotated[float, typer.Option(metavar="S", help="The share by which a demand varies.")] = 0.2,
) -> None:
    """Days of one city, each with other orders.

    Example: echelab instances generate days --from city.xlsx --out days
    """
    from echelab._base.schema import validate
    from echelab.cities.days import Days
    from echelab.inputs.reading import read

    generator = validate(Days, {"count": count, "seed": seed, "share": share, "spread": spread})
    _write(generator.generate(read(city).model_copy(update={"name": city.stem})), out)


def _write(instances: "Iterable[Instance]", folder: Path) -> None:
    from echelab.outputs.instance_files import write_instance

    for instance in instances:
        write_instance(instance, folder / f"{instance.name}.json")
        print(folder / f"{instance.name}.json")
