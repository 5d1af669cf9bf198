"""`@kernel`: compile a function for the types in its annotations.

Numba's own `njit` compiles a function again for each mix of literal, 32-bit and 64-bit arguments, and optimises it
again inside every one of its callers. Here a kernel has one signature, and only one that Python calls is optimised,
together with all that it uses. That makes compiling several times shorter.
"""

import ctypes
import functools
import gc
import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import llvmlite.binding
import llvmlite.ir
import numba
from numba.core import compiler, event, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import builtin_registry, make_concrete_template
from numba.extending import lower_builtin

from echelab._base.locks import Held
from echelab.solvers.kernels.runtime.arrays import numba_type
from echelab.solvers.kernels.runtime.builds import DEBUG, UNCOMPILED, to_compile, uncompiled
from echelab.solvers.kernels.runtime.caching import Announcer, cache_of

_Function = TypeVar("_Function", bound=Callable[..., Any])
_IDLE_PASSES = {"WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "InlineInlinables", "InlineOverloads"}
_IDLE_PASSES |= {"FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass", "NopythonRewrites"}


def kernel(function: _Function) -> _Function:
    """Mark a function at the top of a module for compiling. That happens on its first use, or in `load`."""
    return cast(_Function, uncompiled(function) if UNCOMPILED else _Kernel(function, inline=False))


def inlined(function: _Function) -> _Function:
    """A kernel that always becomes part of its callers."""
    return cast(_Function, uncompiled(function) if UNCOMPILED else _Kernel(function, inline=True))


def apart(function: _Function) -> _Function:
    """A kernel that never becomes part of its callers: most instances do not need it, and it would slow theirs."""
    return cast(_Function, uncompiled(function) if UNCOMPILED else _Kernel(function, inline=False, marks=("noinline",)))


def rare(function: _Function) -> _Function:
    """Like `apart`, and its callers are laid out as if they never called it."""
    marks = ("noinline", "cold")
    return cast(_Function, uncompiled(function) if UNCOMPILED else _Kernel(function, inline=False, marks=marks))


def on_demand(function: _Function) -> _Function:
    """A large kernel that few instances need. It is compiled alone, and Python must `load` it before a call to it."""
    return cast(_Function, uncompiled(function) if UNCOMPILED else _Detached(function))


def load(kernels: Iterable[Callable[..., Any]]) -> None:
    """Make kernels ready for Python to call, and say so if that means compiling.

    Those that another process is compiling come last, so that processes share the work. List the largest first.
    """
    wanted = [each for each in kernels if isinstance(each, _Kernel)]
    with event.install_listener("numba:compile", Announcer()):
        for patient, each in itertools.product((False, True), wanted):
            with suppress(Held):
                each.load(patient)


class _Kernel:
    def __init__(self, function: Callable[..., Any], inline: bool, marks: tuple[str, ...] = ()) -> None:
        functools.update_wrapper(self, function)
        declared = inspect.signature(function)
        arguments = [numba_type(parameter.annotation) for parameter in declared.parameters.values()]
        self.function, self.inline, self.marks = function, inline, marks
        self.signature = numba_type(declared.return_annotation)(*arguments)
        self._entry: Any = None
        template = make_concrete_template(function.__name__, self, [self.signature])
        builtin_registry.register_global(self, types.Function(template))
        lower_builtin(self, *arguments)(self._call_from_kernel)

    def __call__(self, *arguments: Any) -> Any:
        if self._entry is None:
            self.load(patient=True)
        return self._entry(*arguments)

    def dispatcher(self) -> Any:
        self.load(patient=True)
        return self._entry

    def load(self, patient: bool) -> None:
        if self._entry is None:
            with global_compiler_lock, _no_collections():
                if self._entry is None:  # another thread may have been first
                    self._entry = self._machine_code(patient)

    def _machine_code(self, patient: bool) -> Any:
        # No fastmath: it assumes that there are no infinities, and makes results vary by CPU.
        # No NRT: a kernel that tries to allocate fails to compile.
        options = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "boundscheck": DEBUG}
        dispatcher = numba.njit(**options)(function := to_compile(self.function))
        with cache_of(function, patient) as dispatcher._cache:
            dispatcher.compile(self.signature)
        dispatcher.disable_compile()
        return dispatcher

    @functools.cached_property
    def _part(self) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline, flags.boundscheck = False, "numpy", self.inline, DEBUG
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Part(target.codegen(), self.function.__name__, self.marks)
        arguments, result = self.signature.args, self.signature.return_type
        function = to_compile(self.function)
        return compiler.compile_extra(typing, target, function, arguments, result, flags, {}, library, _Pipeline)

    def _call_from_kernel(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.add_linking_libs([self._part.library, *self._part.library.needs])
        if DEBUG or numba.config.BOUNDSCHECK:
            return context.call_internal(builder, self._part.fndesc, signature, arguments)
        return context.call_internal_no_propagate(builder, self._part.fndesc, signature, arguments)[1]  # none raises


class _Detached(_Kernel):
    """Its callers know only the name of a cell, which gets its address. So they can be cached without it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, inline=False)
        self._name, self._cell = f"{function.__module__}.{function.__name__}.address", ctypes.c_void_p()
        llvmlite.binding.add_symbol(self._name, ctypes.addressof(self._cell))

    def _machine_code(self, patient: bool) -> Any:
        (compiled,) = (dispatcher := super()._machine_code(patient)).overloads.values()
        self._cell.value = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        return dispatcher

    def _call_from_kernel(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, result = context.call_conv, signature.return_type
        pointer = convention.get_function_type(result, signature.args).as_pointer()
        cell = builder.module.globals.get(self._name) or llvmlite.ir.GlobalVariable(builder.module, pointer, self._name)
        status, value = convention.call_function(builder, builder.load(cell), result, signature.args, arguments)
        if DEBUG or numba.config.BOUNDSCHECK:
            with builder.if_then(status.is_error):
                convention.return_status_propagate(builder, status)
        return value


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    """Numba's own, without the passes for closures, array expressions and other things that no kernel has."""

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


@contextmanager
def _no_collections() -> Iterator[None]:
    """Compiling makes millions of objects, and the collector would look through all of them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry, and that leaves it to the entry to link in its callees too."""

    def __init__(self, codegen: Any, name: str, marks: tuple[str, ...]) -> None:
        super().__init__(codegen, name)
        self._marks = marks
        self.needs: dict[Any, None] = {}  # each after its first caller, or the linker would drop it as unused

    def add_linking_library(self, library: Any) -> None:
        self.needs[library] = None

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            for mark in () if function.is_declaration else self._marks:
                function.add_function_attribute(mark)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
