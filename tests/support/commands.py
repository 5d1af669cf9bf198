"""Run echelab as a user does."""

import contextlib
import io
import logging
import os
import subprocess
import sys
import time
from types import SimpleNamespace
from unittest import mock

import typer.main
import yaml

from echelab.cli.main import app, main


def echelab(*arguments):
    """In this process, which is quick. Commands that start Ray go through `spawn` or `finish`."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    status, logger = 0, logging.getLogger("echelab")
    with (
        mock.patch.object(sys, "argv", ["echelab", *map(str, arguments)]),
        mock.patch.multiple(logger, handlers=[], propagate=True),
        mock.patch("echelab.cli.main.gc"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code
    return SimpleNamespace(status=status, out=out.buffer.getvalue().decode(), err=err.buffer.getvalue().decode())


def spawn(*arguments, env=None, cwd=None):
    command = [sys.executable, "-m", "echelab", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ | (env or {}), cwd=cwd, start_new_session=True, **pipes)


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    return SimpleNamespace(status=process.returncode, out=out, err=err)


def wait_until(condition, timeout=180):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)


def write_spec(folder, name="sweep", **fields):
    spec = {"instances": [{"generate": "metro", "customers": 12, "battery": 2000}], "budget": {"iterations": 300}}
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(spec | fields))
    return path


def command_tree(command=None, words=()):
    """Every command and group, with the words that lead to it."""
    command = command or typer.main.get_command(app)
    below = (command_tree(each, (*words, name)) for name, each in getattr(command, "commands", {}).items())
    return [(words, command), *(entry for entries in below for entry in entries)]
