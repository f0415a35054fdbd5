"""Three things that kernels need and Numba has no word for, written in LLVM's own terms."""

import time
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

CPU_CLOCK, WALL_CLOCK = time.CLOCK_THREAD_CPUTIME_ID, time.CLOCK_MONOTONIC


def _read_clock(typing_context: Any, clock: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        int32, int64 = ir.IntType(32), ir.IntType(64)
        timespec = ir.LiteralStructType([int64, int64])
        function_type = ir.FunctionType(int32, [int32, timespec.as_pointer()])
        function = cgutils.get_or_insert_function(builder.module, function_type, "clock_gettime")
        reading = cgutils.alloca_once(builder, timespec)
        builder.call(function, [builder.trunc(arguments[0], int32), reading])
        seconds, fraction = (builder.extract_value(builder.load(reading), n) for n in (0, 1))
        return builder.add(builder.mul(seconds, int64(10**9)), fraction)

    return types.int64(types.int64), generate


nanoseconds = cast("Callable[[int], int]", intrinsic(_read_clock))
"""nanoseconds(clock) reads CPU_CLOCK or WALL_CLOCK, so that a kernel can time its own work."""


def _prefetch(typing_context: Any, array: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], position, types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        for_reading, keep_close, is_data = map(cgutils.int32_t, (0, 3, 1))
        shape = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, for_reading, keep_close, is_data])
        return context.get_dummy_value()

    return types.void(array, position), generate


prefetch = cast("Callable[[Any, int], None]", intrinsic(_prefetch))
"""prefetch(array, position) asks for memory early. It changes no result; any position is safe."""


def _call_at(typing_context: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.voidptr_t
        shape = ir.FunctionType(ir.IntType(64), [pointer] * 3)
        records = [builder.bitcast(record, pointer) for record in arguments[1:3]]
        function = builder.inttoptr(arguments[0], shape.as_pointer())
        return builder.call(function, [*records, builder.inttoptr(arguments[3], pointer)])

    return types.int64(address, first, second, third), generate


call_at = cast("Callable[[int, Any, Any, int], int]", intrinsic(_call_at))
"""call_at(address, record, record, address of a third record) calls a Numba `cfunc` of those.

That is how a cached kernel can run a user's function.
"""
