import sys
from pathlib import Path
from typing import Annotated

import typer

from echelab._base.words import counted
from echelab.cli.options import Address, Workers

_MOST_SHOWN = 20


def reproduce(
    file: Annotated[Path, typer.Argument(metavar="FILE.zip", help="What 'echelab archive' wrote.")],
    check_only: Annotated[bool, typer.Option("--check-only", help="Check solutions and tables. Run nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Run the author's code without asking.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Unpack it here, with a workspace.")] = None,
    address: Address = None,
    workers: Workers = None,
) -> None:
    """Check an archive, replay its runs, and compare its tables.

    Example: echelab reproduce paper.zip --check-only
    """
    from echelab.archives import reproducing

    def allowed(code: list[str]) -> bool:
        if not yes and not (sys.stdin and sys.stdin.isatty()):
            return False
        print("This runs the author's code, with your rights:", *code, sep="\n  ", file=sys.stderr)
        return yes or typer.confirm("Run it?", abort=True)

    found = reproducing.reproduce(file, check_only=check_only, yes=allowed, out=out, workers=workers, address=address)
    _list(found.faults, "Fault: ")
    _list(found.varied, "Varies with the clock: ")
    for name, same in found.tables.items():
        print(f"Table {name}: {'the same' if same else 'differs'}")
    done = f"{counted(found.checked, 'solution')} checked, {counted(found.replayed, 'run')} done again"
    others = f", but for {counted(len(found.varied), 'run')} that went by a clock" if found.varied else ""
    print(f"{done}. " + (f"The archive holds{others}." if found.holds else "The archive does not hold."))
    raise typer.Exit(0 if found.holds else 1)


def _list(lines: list[str], label: str) -> None:
    """They hold a stranger's text, which must not steer the terminal."""
    for line in lines[:_MOST_SHOWN]:
        print(label + (line if line.isprintable() else ascii(line)))
    if len(lines) > _MOST_SHOWN:
        print(f"{label}{len(lines) - _MOST_SHOWN} more")
