"""Compile a user's operator. Its `plan` has only the members of a view, so it cannot reach the search's memory."""

import dis
import functools
import inspect
import itertools
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError, NumbaWarning, TypingError, UnsupportedBytecodeError
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_jitable,
    register_model,
)

from echelab._base.errors import InputError, suggest
from echelab._base.words import counted
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes import view as views
from echelab.solvers.kernels.runtime.arrays import numba_type
from echelab.solvers.kernels.runtime.builds import UNCOMPILED

_NUMBERS = ("customers", "routes", "vans", "centre")
_METHODS = ["random", "remove", "neighbour", "route", "place", "before", "after", "size", "satellite", "stop"]
_METHODS += ["x", "y", "demand", "window", "length"]
_OPTIONS = {"nogil": True, "boundscheck": True}
_ENTRY = """
def entry(problem, work):
    view, values = work.table.seen, work.table.values[work.table.row]
    {target}function(plan_of(view), {arguments})
"""
_FRAMING = re.compile(
    r"Failed in nopython|- Resolution failure|During: |No implementation of|There are \d|- Of which|Overload "
)


class _PlanType(types.Type):  # type: ignore[misc]
    pass


_PLAN = _PlanType("plan")
register_model(_PlanType)(models.OpaqueModel)


def compiled(function: Callable[..., Any], is_order: bool, kinds: Sequence[type]) -> Callable[..., None]:
    """Code for a row of the table. `kinds` are the types of the function's parameters."""
    arguments = ["view.centre - problem.first_customer"] if is_order else []
    arguments += [f"{kind.__name__}(values[{place}])" for place, kind in enumerate(kinds)]
    names: dict[str, Any] = {"function": function, "plan_of": _UncompiledPlan}
    exec(_ENTRY.format(target="view.key = " if is_order else "", arguments=", ".join(arguments)), names)
    _require_seeded(function)
    if UNCOMPILED:
        return names["entry"]
    _compile_helpers_too(function)
    own = (_PLAN, *map(numba_type, [int, *kinds] if is_order else kinds))
    try:
        with warnings.catch_warnings(action="ignore", category=NumbaWarning):
            names["function"] = numba.njit(types.float64(*own) if is_order else own, **_OPTIONS)(function)
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise InputError(_in_words(function, str(error))) from None
    if not is_order and names["function"].nopython_signatures[0].return_type != types.none:
        line = function.__code__.co_firstlineno
        raise InputError(f"line {line}: '{function.__name__}' returns a value, but a ruin calls plan.remove for each")
    names["plan_of"] = _plan_of
    return numba.njit(types.none(numba_type(Problem), numba_type(Work)), nogil=True)(names["entry"])


def _require_seeded(function: Callable[..., Any]) -> None:
    """Numba's own generators know nothing of the run's seed."""
    for one, other in itertools.pairwise(dis.get_instructions(function)):
        found = function.__globals__.get(one.argval) if one.opname == "LOAD_GLOBAL" else None
        if found is np and other.argval == "random":
            found = np.random
        source = found.__name__ if inspect.ismodule(found) else type(getattr(found, "__self__", None)).__module__
        if source.startswith(("random", "numpy.random")):
            line = one.positions and one.positions.lineno
            raise InputError(f"line {line}: '{function.__name__}' would not repeat for a seed; draw with plan.random()")


@functools.cache
def _compile_helpers_too(function: Callable[..., Any]) -> None:
    """The plain functions of the user's that it calls."""
    for helper in map(function.__globals__.get, function.__code__.co_names):
        if inspect.isfunction(helper) and helper is not function and helper.__module__ == function.__module__:
            _jitable(helper)


@functools.cache
def _jitable(helper: Callable[..., Any]) -> None:
    _require_seeded(helper)
    register_jitable(**_OPTIONS)(helper)
    _compile_helpers_too(helper)


def _in_words(function: Callable[..., Any], message: str) -> str:
    """Numba's message has the cause among its own workings, and the innermost place first."""
    text, file = re.sub(r"\x1b\[\d*m", "", message), re.escape(Path(function.__code__.co_filename).name)
    place = re.search(rf'File "[^"]*{file}", line (\d+)', text)
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    inner = max((n + 1 for n, line in enumerate(lines) if "raised a specific error" in line), default=0)
    cause = next((line for line in lines[inner:] if not _FRAMING.search(line)), lines[0]).removeprefix("TypingError: ")
    if cause.startswith("No conversion from"):
        cause = "an order must always return one number"
    elif cause.startswith("Untyped global name"):
        cause += ". A function that it calls must stand in its own file"
    elif cause.startswith(">>> "):
        cause = f"there is no {cause[4:]}"
    naming = (each for each in dis.get_instructions(function) if f"name '{each.argval}' is not" in cause)
    number = (
        place[1]
        if place
        else next((e.positions and e.positions.lineno for e in naming), function.__code__.co_firstlineno)
    )
    return f"line {number}: '{function.__name__}' does not compile: {cause:.300}"


@intrinsic  # type: ignore[untyped-decorator]
def _plan_of(_: Any, view: Any) -> Any:
    return _PLAN(view), lambda context, builder, signature, arguments: arguments[0]


def _call(context: Any, builder: Any, name: str, arguments: Sequence[Any]) -> Any:
    kernel = getattr(views, name)
    return context.get_function(kernel, kernel.signature)(builder, arguments)


def _method(name: str) -> Any:
    declared = getattr(views, name).signature
    wanted = declared.args[1:]

    class Method(AbstractTemplate):  # type: ignore[misc]
        key = f"plan.{name}"

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if (
                keywords
                or len(arguments) != len(wanted)
                or not all(isinstance(each, types.Integer) for each in arguments)
            ):
                given = ", ".join(str(types.unliteral(each)) for each in arguments)
                raise TypingError(
                    f"plan.{name} takes {counted(len(wanted), 'whole number')} by position, and not ({given})"
                )
            return signature(declared.return_type, *wanted, recvr=_PLAN)

    @lower_builtin(Method.key, _PLAN, *wanted)  # type: ignore[untyped-decorator]
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        result = _call(context, builder, name, arguments)
        with builder.if_then(_call(context, builder, "has_failed", arguments[:1]), likely=False):
            context.call_conv.return_user_exc(builder, RuntimeError, ())  # or it might loop on a made-up answer
        return result

    return Method


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _PlanType
    methods = {} if UNCOMPILED else {name: _method(name) for name in _METHODS}

    def generic_resolve(self, plan: Any, name: str) -> Any:
        if name not in (*_NUMBERS, *_METHODS):
            raise TypingError(f"plan has no '{name}' ({suggest(name, [*_NUMBERS, *_METHODS])})")
        return types.int64 if name in _NUMBERS else types.BoundFunction(self.methods[name], plan)


@lower_getattr_generic(_PlanType)  # type: ignore[untyped-decorator]
def _number(context: Any, builder: Any, _: Any, plan: Any, name: str) -> Any:
    return _call(context, builder, name, [plan])


class _UncompiledPlan:
    """For debugging, under NUMBA_DISABLE_JIT."""

    def __init__(self, view: views.View) -> None:
        self._view = view

    def __getattr__(self, name: str) -> Any:
        member = functools.partial(getattr(views, name), self._view)
        return member() if name in _NUMBERS else member
