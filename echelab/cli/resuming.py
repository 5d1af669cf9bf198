"""Ctrl-C in a command that stores its runs as it goes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Interrupted. Every finished run is kept, and the same command resumes.", file=sys.stderr)
        raise typer.Exit(130) from None
