"""Compiled functions.

numba takes a second to start in full, so it is started late, and only as far as needed.
"""

import logging
import threading
from collections.abc import Callable
from functools import cache, cached_property
from types import FunctionType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable)

log = logging.getLogger(__name__)
_lock = threading.RLock()

_OPTIONS = {
    "nogil": True,
    # Not full fastmath: comparisons with NaN must stay false, since they stop curves.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


@cache
def _say_compiling() -> None:
    log.info("Compiling for this processor. The result is kept for the next time.")


_before_compiling: Callable[[], bool | None] = _say_compiling


def before_compiling(action: Callable[[], bool | None]) -> None:
    """Run `action` whenever a kernel is not on the disk.

    It may put it there, or return True to be run again.
    """
    global _before_compiling
    _before_compiling = action


@cache
def _quick_cache() -> type:
    from numba.core.caching import FunctionCache

    class QuickCache(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            """numba's own first loads its whole compiler, and SciPy.

            Code that allocates nothing needs neither.
            """
            may_come = True
            while not (found := self._look_for(signature, context)) and may_come:
                may_come = bool(_before_compiling())
            return found

        def _look_for(self, signature: Any, context: Any) -> Any:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)

    return QuickCache


class _Kernel:
    """Stands for a compiled function until it is called, from Python or from another kernel."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._dispatcher: Any = None
        self._entry_point: Any = None

    def _linked(self, form: str = "callee") -> FunctionType:
        """A copy of the function, which calls the kernels that it names in that form."""
        function = self._function
        names = dict(self._function.__globals__)
        for name in function.__code__.co_names:
            if isinstance(names.get(name), _Kernel):
                names[name] = getattr(names[name], form)
        return FunctionType(function.__code__, names, function.__name__, function.__defaults__)

    @cached_property
    def callee(self) -> Any:
        """It becomes part of its callers, so it needs neither an entry from Python nor a
        file of its own.
        """
        import numba

        return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(self._linked())

    @cached_property
    def plain(self) -> FunctionType:
        return self._linked("plain")

    @property
    def entry_point(self) -> Any:
        """None until it is loaded."""
        if not self._entry_point and self.is_loaded:
            self._entry_point = next(iter(self._dispatcher.overloads.values())).entry_point
        return self._entry_point

    @property
    def is_loaded(self) -> bool:
        return bool(self._dispatcher and self._dispatcher.overloads)

    def dispatcher(self) -> Any:
        import numba

        with _lock:
            if self._dispatcher is None:
                function = self._linked()
                made = numba.njit(cache=True, **_OPTIONS)(function)
                if hasattr(made._cache, "_load_overload") and hasattr(
                    made._cache, "_guard_against_spurious_io_errors"
                ):
                    made._cache = _quick_cache()(function)
                self._dispatcher = made
            return self._dispatcher

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self.dispatcher())(*arguments)


class _Intrinsic(_Kernel):
    @cached_property
    def callee(self) -> Any:
        from numba.extending import intrinsic

        return intrinsic(self._function)


class _ByType(_Kernel):
    def __init__(self, versions: dict[type, Any]) -> None:
        super().__init__(None)
        self._versions = versions

    @cached_property
    def callee(self) -> Any:
        from numba.extending import overload

        def stand_in(*arguments: Any) -> None:
            raise TypeError("Only a kernel can call this.")

        @overload(stand_in, jit_options=_OPTIONS, strict=False)
        def choose(first: Any, *others: Any) -> Any:
            return self._versions[first.instance_class]._linked()

        return stand_in


def by_type(versions: dict[type, Callable]) -> Callable:
    """For use in kernels: the version that suits the class of its first argument, a named tuple."""
    return _ByType(versions)


def kernel(function: Function) -> Function:
    """Compile with numba, cached on disk and free of the interpreter lock.

    A kernel may not allocate. Without reference counts, threads that share an array do not fight
    over one.
    """
    return cast(Function, _Kernel(function))


def is_loaded(compiled: Any) -> bool:
    """Whether a kernel has been called in this process, and so answers at once."""
    return compiled.is_loaded


def compiled_or_plain(compiled: Function) -> Function:
    """A kernel if it is loaded, or else the same steps in Python, for a caller that cannot wait.

    It is called as by `unexamined`.
    """
    own = cast(_Kernel, compiled)
    return cast(Function, own.entry_point or own.plain)


def unexamined(compiled: Function) -> Function:
    """For a kernel whose arguments always have the same types.

    Once it is loaded they are not examined again, since for named tuples that takes longer than a
    frame's kernels do.
    """
    own = cast(_Kernel, compiled)
    return cast(Function, own.entry_point or own)


def intrinsic(function: Callable) -> Callable:
    """As numba's, for use in kernels."""
    return _Intrinsic(function)
