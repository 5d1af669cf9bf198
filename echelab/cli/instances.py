from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    no_args_is_help=True, help="Make and manage instances.\n\nExample: echelab instances generate metro --out ."
)
generate = typer.Typer(
    no_args_is_help=True, help="Make instances from a seed.\n\nExample: echelab instances generate metro --out ."
)
app.add_typer(generate, name="generate")
OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the JSON files.")]


@generate.command()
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
    from echelab.instances.generators.metro import Metro
    from echelab.instances.writing import write_instance

    sizes = {"count": count, "seed": seed, "customers": customers, "satellites": satellites, "stations": stations}
    for city in validate(Metro, sizes | {"battery": parse_yaml(battery)}).generate():
        write_instance(city, out / f"{city.name}.json")
        print(out / f"{city.name}.json")
