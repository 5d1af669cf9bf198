"""The `echelab` command."""

import gc
import logging
import os
import shutil
import sys
import textwrap
import warnings
from typing import Annotated

import typer

import echelab
from echelab._base.errors import NOTE, EchelabError, InputError
from echelab._base.interrupts import endings_as_interrupts
from echelab.cli import (
    archive,
    check,
    electrify,
    init,
    instances,
    merge,
    remove,
    replay,
    report,
    reproduce,
    results,
    run,
    site,
    solve,
    solvers,
    status,
    tune,
    ui,
    verify,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for module in (
    init,
    solve,
    check,
    run,
    status,
    results,
    report,
    tune,
    site,
    electrify,
    ui,
    verify,
    replay,
    archive,
    reproduce,
    merge,
    remove,
    solvers,
):
    app.command()(getattr(module, module.__name__.rpartition(".")[2]))
app.add_typer(instances.app, name="instances")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"echelab {echelab.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Solve two-echelon routing problems, and run seeded experiments on them.

    Example: echelab solve instances/metro-01.json --seconds 5
    """


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(("Warning: " if logging.WARNING <= record.levelno != NOTE else "") + record.getMessage())


def _tell(message: str) -> None:
    """A terminal gets whole words on each line, and a log gets each message on one line."""
    for line in message.splitlines():
        if sys.stderr.isatty():
            line = textwrap.fill(
                line, shutil.get_terminal_size().columns - 1, break_long_words=False, break_on_hyphens=False
            )
        print(line, file=sys.stderr)


def main() -> None:
    """Exit with 0 when done, 1 for a negative answer, 2 for bad input or usage, and 130 when interrupted."""
    logger = logging.getLogger("echelab")
    logger.handlers, logger.propagate = [_Messages()], False
    logger.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(100_000)  # importing Numba makes objects by the hundred thousand, and no garbage
    try:
        with endings_as_interrupts(), warnings.catch_warnings():
            if not sys.warnoptions:  # a library's warnings are for those who ask Python for them
                warnings.simplefilter("ignore")
            app(prog_name="echelab")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (EchelabError, OSError) as error:
        _tell(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError | OSError) else 1)
    finally:
        gc.freeze()  # spares the last collection
