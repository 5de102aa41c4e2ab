"""Call a recorded list of OpenGL functions from compiled code, releasing the interpreter lock once.

A command is a row of int64: the function's address, how it is called, and ten arguments.
"""

import ctypes
from collections import deque
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from immersive.core.kernels import compiled_or_plain, intrinsic, is_loaded, kernel

ROW = 12
PLAIN = 0  # Up to eight integers or pointers.
WIDE = -1  # Ten 32-bit integers. On Apple's processors, the size of those past eight matters.
SKIP = -2  # No call. If its first argument points to a zero, its second is how many rows to skip.
# Any other kind is the column of an argument that points to an int64, which is read when the
# command runs. It is a count or a name, and the command is left out if it is zero.


def _caller(first: int, count: int, bits: int) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        from llvmlite import ir

        row = context.make_array(signature.args[0])(context, builder, values[0]).data
        words = [
            builder.load(builder.gep(row, [ir.IntType(64)(column)]))
            for column in (0, *range(first, first + count))
        ]
        argument = ir.IntType(bits)
        kind = ir.FunctionType(ir.VoidType(), [argument] * count)
        function = builder.inttoptr(words[0], kind.as_pointer())
        builder.call(function, [builder.trunc(word, argument) for word in words[1:]])
        return context.get_dummy_value()

    return generate


@intrinsic
def _call_plain(typing_context: Any, row: Any) -> Any:
    """Every 64-bit calling convention lets a function ignore the arguments that it lacks."""
    from numba import types

    return types.none(row), _caller(2, 8, 64)


@intrinsic
def _call_wide(typing_context: Any, row: Any) -> Any:
    from numba import types

    return types.none(row), _caller(2, 10, 32)


@intrinsic
def _value_at(typing_context: Any, address: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.inttoptr(values[0], ir.IntType(64).as_pointer()))

    return types.int64(address), generate


@kernel
def _replay(words: np.ndarray, row: np.ndarray) -> None:
    start = 0
    while start < len(words):
        for column in range(ROW):
            row[column] = words[start + column]
        start += ROW
        kind = row[1]
        if kind == SKIP:
            if _value_at(row[2]) == 0:
                start += ROW * row[3]
            continue
        if kind == WIDE:
            _call_wide(row)
            continue
        if kind != PLAIN:
            row[kind] = _value_at(row[kind])
            if row[kind] == 0:
                continue
        _call_plain(row)


@cache
def _function_at(address: int, wide: bool) -> Any:
    arguments = [ctypes.c_int32] * 10 if wide else [ctypes.c_int64] * 8
    return ctypes.CFUNCTYPE(None, *arguments)(address)


def replay_in_python(words: np.ndarray) -> None:
    rows = iter(words.reshape(-1, ROW).tolist())
    for row in rows:
        address, kind = row[:2]
        if kind == SKIP:
            if ctypes.c_int64.from_address(row[2]).value == 0:
                deque(islice(rows, row[3]), 0)
            continue
        if kind == WIDE:
            _function_at(address, True)(*row[2:])
            continue
        if kind != PLAIN:
            row[kind] = ctypes.c_int64.from_address(row[kind]).value
            if row[kind] == 0:
                continue
        _function_at(address, False)(*row[2:10])


def replay(words: np.ndarray) -> None:
    """`words` is the rows, flat and read-only. The first frames cannot wait for the kernel."""
    if is_loaded(_replay):
        compiled_or_plain(_replay)(words, np.empty(ROW, np.int64))
    else:
        replay_in_python(words)


def load_kernel() -> None:
    _replay(np.frombuffer(b"", np.int64), np.empty(ROW, np.int64))
