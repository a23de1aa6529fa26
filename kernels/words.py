"""Single machine instructions on 64-bit words."""

from typing import Any

from llvmlite import ir
from numba import types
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
