"""Compiled functions. numba takes a second to start in full, so it is started late, and only as far as needed."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable)

log = logging.getLogger(__name__)
_lock = threading.RLock()


class _Deferred:
    """Stands for a compiled function until one is called. Then those that it calls are made too."""

    def __init__(self, function: Any, make: Callable[[Any], Any]) -> None:
        self._function, self._make = function, make
        self._made: Any = None
        self._ready = False

    def resolved(self) -> Any:
        with _lock:
            if self._made is None:
                self._made, names = self._make(self._function), self._function.__globals__
                for name in self._function.__code__.co_names:
                    if isinstance(names.get(name), _Deferred):
                        names[name] = names[name].resolved()
            return self._made

    def __call__(self, *arguments: Any) -> Any:
        if not self._ready:
            self.resolved()
            self._ready = True
        return self._made(*arguments)


@cache
def _say_compiling() -> None:
    log.info("Compiling for this processor. This is done once, and takes up to half a minute.")


@cache
def _quick_cache() -> type:
    from numba.core.caching import FunctionCache

    class QuickCache(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            """numba's own first loads its whole compiler, and SciPy. Code that allocates nothing needs neither."""
            found = None
            with self._guard_against_spurious_io_errors():
                found = self._load_overload(signature, context)
            if found is None:
                _say_compiling()
            return found

    return QuickCache


def _compiled(function: Any) -> Any:
    import numba

    # Not full fastmath: comparisons with NaN must stay false, since they stop curves.
    flags = {"contract", "reassoc", "arcp", "nsz"}
    options = {"nogil": True, "fastmath": flags, "error_model": "numpy", "forceinline": True, "_nrt": False}
    dispatcher = numba.njit(cache=True, **options)(function)
    if hasattr(dispatcher._cache, "_load_overload") and hasattr(dispatcher._cache, "_guard_against_spurious_io_errors"):
        dispatcher._cache = _quick_cache()(function)
    return dispatcher


def _intrinsic(function: Any) -> Any:
    from numba.extending import intrinsic

    return intrinsic(function)


def kernel(function: Function) -> Function:
    """Compile with numba, cached on disk and free of the interpreter lock.

    A kernel may not allocate. Without reference counts, threads that share an array do not fight over one.
    """
    return cast(Function, _Deferred(function, _compiled))


def intrinsic(function: Callable) -> Callable:
    """As numba's, for use in kernels."""
    return _Deferred(function, _intrinsic)
