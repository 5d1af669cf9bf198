from pathlib import Path
from typing import Annotated

import typer

from echelab._base.files import data_folder
from echelab.cli import generate
from echelab.cli.options import Plot
from echelab.cli.source import InstanceOptions, reads_instance
from echelab.cli.tables import print_table

app = typer.Typer(no_args_is_help=True, help="Get, inspect and make instances.\n\nExample: echelab instances list")
app.add_typer(generate.app, name="generate")
Selection = Annotated[str | None, typer.Argument(metavar="[SET]", help="Such as e2evrp or e2evrp/set5. [default: all]")]


@app.command("list")
def list_(selection: Selection = None) -> None:
    """List the public benchmark sets, or the files of one.

    Example: echelab instances list e2evrp/set5
    """
    from echelab.cities import catalogue

    folder = data_folder()
    files = [file for file in catalogue.files_of(selection) if not file.endswith(".sol")]
    here = {file for file in files if (folder / file).is_file()}
    note = f"The data folder is {folder}\nTo download: echelab instances fetch {selection or '[SET]'}"
    if selection:
        known = {row["file"]: row for row in catalogue.read_table("published.csv")}
        rows = [
            [
                file,
                *(known.get(file, {}).get(key, "") for key in ("best_known", "optimal")),
                "yes" if file in here else "no",
            ]
            for file in files
        ]
        noted = sum(bool(known.get(file, {}).get("note")) for file in files)
        origin = "For a value's source" + (f", and the notes on {noted} of these" if noted > 0 else "")
        print_table(["file", "best known", "proved", "here"], rows, f"{origin}: echelab instances show FILE\n{note}")
    else:
        members = {
            row["set"]: {file for file in files if file.startswith(f"{row['set']}/")} for row in catalogue.sets()
        }
        rows = [
            [
                row["set"],
                row["variant"],
                f"{len(members[row['set']] & here)}/{len(members[row['set']])}",
                row["made_by"],
            ]
            for row in catalogue.sets()
        ]
        print_table(["set", "variant", "here", "made by"], rows, note)


@app.command()
def fetch(
    selection: Selection = None,
    mirror: Annotated[str | None, typer.Option(metavar="URL", help="Use this in place of GitHub's raw host.")] = None,
) -> None:
    """Download benchmarks to the data folder, and check each one's hash.

    Example: echelab instances fetch e2evrp
    """
    from echelab.cities import fetching

    written, total = fetching.fetch(selection, mirror)
    print(f"{written} files fetched and {total - written} already there, in {data_folder()}")


@app.command()
@reads_instance
def show(source: InstanceOptions, plot: Plot = None) -> None:
    """Say what was understood of an instance, with a rough map. --plot draws a proper one.

    Example: echelab instances show city.xlsx --plot city.png
    """
    from echelab.cli.describe_instance import print_instance
    from echelab.cli.outputs import Outputs

    instance = source.read()
    Outputs(instance, None, plot, inputs=source.paths).write(None)
    print_instance(instance)


@app.command()
@reads_instance
def convert(
    source: InstanceOptions,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .json, .csv, .xlsx or .mps file.")],
) -> None:
    """Write an instance in another format, or the model of milp as MPS.

    Example: echelab instances convert instances/metro-01.json --out city.xlsx
    """
    from echelab._base.outputs import require_writable
    from echelab.outputs.instance_files import write_instance

    require_writable(out, inputs=source.paths)
    instance, options = source.read(), ""
    if out.suffix.lower() == ".mps":
        from echelab.solvers.exact.milp import write_mps

        write_mps(instance, out)
    else:
        options = write_instance(instance, out)
    print(f"Wrote {out}" + (f", which holds only the nodes. Read it with these options:\n{options}" if options else ""))
