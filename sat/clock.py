"""The system's clocks, for kernels that time their own work."""

import time
from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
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

    return numba.int64(numba.int64), generate


nanoseconds = cast("Callable[[int], int]", intrinsic(_read_clock))
