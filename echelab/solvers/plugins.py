"""A user's solver in a file. Its source travels with each run, so workers need no copy of the file."""

import ast
import functools
import importlib.util
import sys
import tempfile
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from echelab._base.errors import InputError, located, suggest
from echelab._base.files import cache_folder, digest, write_atomically
from echelab._base.text import read_text
from echelab.solvers.interface import Solver

_MAIN = "__solver__"


@dataclass(frozen=True)
class Plugin:
    file_name: str
    class_name: str
    sources: tuple[tuple[str, str], ...]
    """By module name: the file itself, and the modules beside it that it imports."""

    @functools.cached_property
    def code(self) -> str:
        return digest([self.class_name, self.sources])

    def load(self) -> type[Solver]:
        with located(self.file_name):
            module = _import(self)
            solvers = {name: value for name, value in vars(module).items() if _is_solver(value)}
            if self.class_name not in solvers:
                hint = suggest(self.class_name, solvers)
                raise InputError(
                    f"'{self.class_name}' is not a subclass of echelab.Solver with a solve method ({hint})"
                )
            return solvers[self.class_name]


def read_plugin(path: Path, class_name: str) -> Plugin:
    sources, waiting = {}, [(_MAIN, path)]
    while waiting:
        name, file = waiting.pop()
        with located(file):
            sources[name] = read_text(file)
            beside = {module: path.with_name(f"{module}.py") for module in _imports(sources[name])}
        waiting += [(module, each) for module, each in beside.items() if module not in sources and each.is_file()]
    return Plugin(path.name, class_name, tuple(sorted(sources.items())))


def _imports(source: str) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except SyntaxError as error:
        raise InputError(f"line {error.lineno}: {error.msg}") from None
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name for name in names if name.isidentifier() and name != "echelab"}


def _is_solver(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Solver) and not value.__abstractmethods__


@functools.cache
def _import(plugin: Plugin) -> Any:
    """From files, so that tracebacks show the source and Numba can cache it."""
    try:
        folder = _write(plugin, cache_folder() / "plugins" / plugin.code)
    except InputError:  # the cache is read-only
        folder = _write(plugin, Path(tempfile.mkdtemp(prefix="echelab-plugin-")))
    spec = importlib.util.spec_from_file_location(f"echelab_plugin_{plugin.code}", folder / plugin.file_name)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    # Two plug-ins, or two versions of one, may have helpers of the same name.
    helpers = [name for name, _ in plugin.sources]
    hidden = {name: sys.modules.pop(name) for name in helpers if name in sys.modules}
    sys.path.insert(0, str(folder))
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == spec.origin]
        raise InputError(f"line {frames[-1].lineno if frames else '?'}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(str(folder))
        for name in helpers:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)
    return module


def _write(plugin: Plugin, folder: Path) -> Path:
    for name, source in plugin.sources:
        path = folder / (plugin.file_name if name == _MAIN else f"{name}.py")
        if not path.is_file() or path.read_bytes() != source.encode():
            write_atomically(path, source)
    return folder
