"""Single machine instructions on 64-bit words, and moving memory."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

FALSE = ir.IntType(1)(0)


@intrinsic
def popcount(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, call, words: builder.ctpop(words[0])


@intrinsic
def trailing_zeros(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, call, words: builder.cttz(words[0], FALSE)


@intrinsic
def leading_zeros(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, call, words: builder.ctlz(words[0], FALSE)


@intrinsic
def high_product(typing: Any, left: Any, right: Any) -> Any:
    """The upper half of the product of two words, both read as unsigned."""

    def generate(context: Any, builder: Any, call: Any, words: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(words[0], wide), builder.zext(words[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), words[0].type)

    return types.int64(types.int64, types.int64), generate


@intrinsic
def move_items(typing: Any, array: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy `count` items of an array from index `source` to `target`. The two may overlap."""

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> None:
        items = context.make_array(array)(context, builder, arguments[0])
        to, start = (builder.gep(items.data, [index]) for index in arguments[1:3])
        cgutils.raw_memmove(builder, to, start, arguments[3], items.itemsize)

    return types.none(array, types.int64, types.int64, types.int64), generate
