"""The user's own modules and packages that a plug-in imports, directly or through each other."""

import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path

from echelab._base.errors import InputError
from echelab.solvers.plugins.code_hash import imported

Files = dict[str, bytes]
"""By their path from the folder that they are imported from."""
_MOST_BYTES = 20_000_000
_INSTALLED = {"site-packages", "dist-packages"}


def helpers_beside(sources: Iterable[bytes], folder: Path) -> Files:
    """With a package's data files, since all of this travels to the workers."""
    found: Files = {}
    size = 0
    for name, path in _reached(sources, [folder], data_too=True):
        size += path.stat().st_size
        if size > _MOST_BYTES:
            raise InputError(
                f"'{name.partition('/')[0]}' brings its helpers to over {_MOST_BYTES // 10**6} MB, too much to "
                "send with each run; keep large data outside the package, or install the package on every node"
            )
        found[name] = path.read_bytes()
    return found


def helpers_on_path(sources: Iterable[bytes], known: Iterable[str]) -> Files:
    """The code that Python would find on its path, outside the standard library and the installed packages."""
    standard, folders = Path(sysconfig.get_path("stdlib")).resolve(), [Path(entry).resolve() for entry in sys.path]
    own = [folder for folder in folders if not (folder.is_relative_to(standard) or _INSTALLED & set(folder.parts))]
    return {name: path.read_bytes() for name, path in _reached(sources, own, data_too=False, known=known)}


def package_files(place: Path) -> Files:
    """The code of one module or package."""
    return {name: path.read_bytes() for name, path in files_under(place, data_too=False)}


def top_name(file: str) -> str:
    return file.partition("/")[0].removesuffix(".py")


def _reached(
    sources: Iterable[bytes], folders: list[Path], data_too: bool, known: Iterable[str] = ()
) -> Iterator[tuple[str, Path]]:
    seen, waiting = {"echelab", *known}, list(sources)
    while waiting:
        for module in sorted({name.partition(".")[0] for name in imported(waiting.pop())} - seen):
            seen.add(module)
            place = next((found for folder in folders if (found := _place(module, folder))), None)
            for name, path in files_under(place, data_too and (place / "__init__.py").is_file()) if place else ():
                yield name, path
                if path.suffix == ".py":
                    waiting.append(path.read_bytes())


def _place(module: str, folder: Path) -> Path | None:
    """In Python's order. A folder with no `__init__.py` counts only if nothing else has its name."""
    package, file = folder / module, folder / f"{module}.py"
    if (package / "__init__.py").is_file():
        return package
    if file.is_file():
        return file
    if package.is_dir() and module not in sys.stdlib_module_names:
        elsewhere = PathFinder.find_spec(module)
        return None if elsewhere and elsewhere.origin else package
    return None


def files_under(place: Path, data_too: bool) -> Iterator[tuple[str, Path]]:
    if place.is_file():
        yield place.name, place
    for folder, below, names in os.walk(place, followlinks=True):
        below[:] = sorted(name for name in below if name != "__pycache__" and not name.startswith("."))
        for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
            if (data_too or path.suffix == ".py") and path.is_file():
                yield path.relative_to(place.parent).as_posix(), path
