"""Calling compiled code by its address, so that a cached kernel can run a user's function."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _call_at(typing_context: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.voidptr_t
        shape = ir.FunctionType(ir.IntType(64), [pointer] * 3)
        records = [builder.bitcast(record, pointer) for record in arguments[1:3]]
        function = builder.inttoptr(arguments[0], shape.as_pointer())
        return builder.call(function, [*records, builder.inttoptr(arguments[3], pointer)])

    return types.int64(address, first, second, third), generate


call_at = cast("Callable[[int, Any, Any, int], int]", intrinsic(_call_at))
"""call_at(address, record, record, address of a third record), for a Numba `cfunc` of those."""
