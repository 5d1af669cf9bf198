from pathlib import Path
from typing import Annotated

import typer

from echelab.cli import generate
from echelab.cli.options import Changes, InstanceFile, Matrix, Plot, pairs
from echelab.cli.tables import print_table

app = typer.Typer(no_args_is_help=True, help="Get, inspect and make instances.\n\nExample: echelab instances list")
app.add_typer(generate.app, name="generate")
Selection = Annotated[str | None, typer.Argument(metavar="[SET]", help="Such as e2evrp or e2evrp/set5. [default: all]")]


@app.command("list")
def list_(selection: Selection = None) -> None:
    """List the public benchmark sets, or the files of one.

    Example: echelab instances list e2evrp/set5
    """
    from echelab.instances import catalogue

    folder = catalogue.data_folder()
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
        print_table(["file", "best known", "proved", "here"], rows, note)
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
    from echelab.instances import catalogue, fetching

    written, total = fetching.fetch(selection, mirror)
    print(f"{written} files fetched and {total - written} already there, in {catalogue.data_folder()}")


@app.command()
def show(file: InstanceFile, changes: Changes = None, matrix: Matrix = None, plot: Plot = None) -> None:
    """Summarise an instance, with a rough map. --plot draws a proper one.

    Example: echelab instances show city.xlsx --plot city.png
    """
    from echelab.cli.describe import print_instance
    from echelab.cli.outputs import Outputs
    from echelab.instances.reading import read

    instance = read(file, set=pairs("--set", changes), matrix=matrix)
    Outputs(instance, None, plot, inputs=[file, matrix]).write(None)
    print_instance(instance)


@app.command()
def convert(
    file: InstanceFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .json, .csv, .xlsx or .mps file.")],
    changes: Changes = None,
    matrix: Matrix = None,
) -> None:
    """Write an instance in another format, or its compact model as MPS.

    Example: echelab instances convert instances/metro-01.json --out city.xlsx
    """
    from echelab._base.files import require_writable
    from echelab.instances.reading import read
    from echelab.instances.writing import write_instance

    require_writable(out, inputs=[file, matrix])
    instance, options = read(file, set=pairs("--set", changes), matrix=matrix), ""
    if out.suffix.lower() == ".mps":
        from echelab.solvers.exact.milp import write_mps

        write_mps(instance, out)
    else:
        options = write_instance(instance, out)
    print(f"Wrote {out}" + (f", which holds only the nodes. Read it with these options:\n{options}" if options else ""))
