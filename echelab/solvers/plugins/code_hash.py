"""A name for the code that a solver can reach through its imports, whatever its comments and docstrings say."""

import ast
import functools
from collections.abc import Iterable, Iterator
from pathlib import Path

from echelab._base.files import PACKAGE, digest

_DECIDING = ("echelab.model", "echelab.solvers")
# These only find solvers. What they find is hashed in its own right.
_FINDERS = ("echelab.solvers.registry", "echelab.solvers.plugins")
_RUNNER = "echelab.solvers.solve"
_DESCRIBING = {"Arcs", "Feature", "Instance", "Solution", "TruckRoute", "VanRoute", "Verdict", "check"}
_DESCRIBING |= {"EchelabError", "InputError", "Params", "Search", "Solver", "parameter", "switch", "weights"}


@functools.cache
def own_code(*modules: str) -> str:
    """Of these modules of echelab, of what runs and checks any solver, and of all that they import."""
    found: dict[str, str] = {}
    waiting = [_RUNNER, *modules]
    while waiting:
        name = waiting.pop()
        if (
            name not in found
            and name.startswith(_DECIDING)
            and not name.startswith(_FINDERS)
            and (module := _own_module(name))
        ):
            found[name], imports = module
            waiting += [*imports, name.rpartition(".")[0]]
    return digest(found)


def meaning(source: bytes) -> str:
    """A name for Python code that ignores its layout, comments and docstrings."""
    return _facts(source)[0]


def imported(source: bytes) -> frozenset[str]:
    """The absolute imports, wherever they stand. `from a import b` gives both `a` and `a.b`."""
    return _facts(source)[1]


def may_call_solvers(sources: Iterable[bytes]) -> bool:
    """Whether a user's code takes more from echelab than what describes instances, solutions and solvers."""
    return any(name not in _DESCRIBING for source in sources for name in _taken_from_echelab(source))


@functools.cache
def _own_module(name: str) -> tuple[str, frozenset[str]] | None:
    base = Path(PACKAGE.parent, *name.split("."))
    files = [file for file in (base / "__init__.py", base.with_suffix(".py")) if file.is_file()]
    return _facts(files[0].read_bytes()) if files else None


@functools.lru_cache(1024)
def _facts(source: bytes) -> tuple[str, frozenset[str]]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # in a file of a package that nothing imports
        return digest(source.hex()), frozenset()
    imports: set[str] = set()

    def plain(node: object) -> object:
        """Empty fields are left out, since each Python adds some."""
        if isinstance(node, list):
            return [plain(each) for each in node if not _is_docstring(each)]
        if not isinstance(node, ast.AST):
            return repr(node)
        if isinstance(node, ast.Import):
            imports.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            imports.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
        fields = {name: plain(value) for name, value in ast.iter_fields(node) if value is not None}
        return [type(node).__name__, {name: value for name, value in fields.items() if value != []}]

    return digest(plain(tree)), frozenset(imports)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def _taken_from_echelab(source: bytes) -> Iterator[str]:
    """The names, and an empty one where the package is used in a way that could lead to any."""
    names = imported(source)
    yield from (name.split(".")[1] for name in names if name.startswith("echelab."))
    if "echelab" in names:
        nodes = list(ast.walk(ast.parse(source)))
        aliases = {each.asname or each.name for each in nodes if isinstance(each, ast.alias) and each.name == "echelab"}
        members = {id(node.value): node.attr for node in nodes if isinstance(node, ast.Attribute)}
        yield from (members.get(id(node), "") for node in nodes if isinstance(node, ast.Name) and node.id in aliases)
