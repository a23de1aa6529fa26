"""A C entry point around a user's numba function, so that the loop needs no compilation of its own."""

import inspect
import math
import pickle
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from skerry.inputs.errors import InputError, brief
from skerry.inputs.spaces import Space, Variable
from skerry.kernels.complaints import numba_complaint
from skerry.kernels.internals import COMPILE_ERRORS, has_signature
from skerry.problems.user.answers import RESERVED, extras_of, hand_over, is_misspelt
from skerry.problems.values import is_rounded, is_unfit, unwrapped

INTEGERS, FLOATS = types.CPointer(types.int64), types.CPointer(types.float64)
_entries: dict[tuple, Any] = {}
NUMBERS = (types.Number, types.Boolean, types.Array, types.UniTuple)


class Form(NamedTuple):
    """What a function takes beside the solution, and how many values it returns."""

    incremental: bool
    dynamic: bool
    seeded: bool
    objectives: int


class Source(str):
    """The code for an argument. It holds only our own words and numbers, never a user's text."""


def entry_point(function: Any, parameters: Mapping[str, Any], form: Form, space: Space | None) -> int:
    """The address of `succeeded = f(n, x, flips, question, answer)`. Parameters become constants.

    The question holds the number of flips, the generation, the seed, and whether other numbers are wanted.
    """
    constants: list[object] = []

    def constant(name: str, value: object) -> Source:
        constants.append(_constant(name, value))
        return Source(f"constant_{len(constants) - 1}")

    given: list[str]
    named = {}
    if space and space.names:
        pairs = zip(space.variables, space.starts, strict=True)
        given, named = [], {each.name: _variable(each, start, constant) for each, start in pairs}
    elif space:
        given = [_variable(space.variables[0], 0, constant)]
    else:
        given = ["x" if has_signature(function) else "read_only(x)"]
    given += ["numba.carray(flips, max(question[0], 0))", "answer[0]"] * form.incremental
    given += ["question[1]"] * form.dynamic
    named |= {"seed": Source("question[2]")} if form.seeded else {}
    bound = inspect.signature(function.py_func).bind(*map(Source, given), **named, **parameters)
    bound.apply_defaults()
    arguments = ", ".join(
        value if isinstance(value, Source) else constant(name, value) for name, value in _flat(bound)
    )
    key = (function, form, bool(space), arguments, pickle.dumps(constants))
    if key not in _entries:
        try:
            _entries[key] = _compile(function, arguments, constants, form.objectives, bool(space))
        except COMPILE_ERRORS as error:
            taken = (
                "its variables"
                if space and space.names
                else "an array"
                if space
                else "a read-only int64 array"
            )
            wanted = "one number" if form.objectives == 1 else f"{form.objectives} numbers"
            raise InputError(
                f"numba cannot compile {function.__name__} to take {taken} and return {wanted}: "
                f"{numba_complaint(error)}"
            ) from None
    return _entries[key].address


def _flat(bound: inspect.BoundArguments) -> list[tuple[str, object]]:
    """The arguments in order, with those of a `*args` one by one."""
    starred = {name for name, each in bound.signature.parameters.items() if each.kind == each.VAR_POSITIONAL}
    return [
        (name, each)
        for name, value in bound.arguments.items()
        for each in (value if name in starred else [value])
    ]


def _variable(variable: Variable, start: int, constant: Callable[[str, object], Source]) -> Source:
    if variable.size is None:
        code = f"x[{start}]" if variable.type == "real" else f"int(x[{start}])"
    else:
        code = (
            f"x[{start}:{start + variable.size}].astype(np.{'float' if variable.type == 'real' else 'int'}64)"
        )
    if not (choices := variable.choices):
        return Source(code)
    is_text = all(isinstance(each, str) for each in choices) and variable.size is None
    if not (is_text or all(isinstance(each, int | float) for each in choices)):
        raise InputError(
            f"numba cannot take the choices of {variable.name}: they must all be numbers, or for a single "
            "choice all be text"
        )
    return Source(f"{constant(variable.name, tuple(choices) if is_text else choices)}[{code}]")


def _constant(name: str, value: Any) -> Any:
    try:
        constant = np.array(value) if isinstance(value, list) else value
        numba.typeof(constant)
    except (ValueError, numba.NumbaError):
        cure = "give numbers, text, or lists with rows of equal length"
        raise InputError(f"numba cannot take {name} = {brief(value)}; {cure}") from None
    return constant


@intrinsic
def _read_only(typing: Any, array: Any) -> Any:
    return array.copy(readonly=True)(array), lambda context, builder, call, arguments: arguments[0]


def _store(returned: Any, answer: np.ndarray, store_values: Any) -> bool:
    """As `answers.store`, in compiled code. Returns whether all is well."""
    raise NotImplementedError


@overload(_store)
def _store_by_type(returned, answer, store_values):  # type: ignore[no-untyped-def]
    if isinstance(returned, types.DictType):  # All its entries have one type.

        def of_dict(returned, answer, store_values):  # type: ignore[no-untyped-def]
            for key in returned:
                if is_misspelt(key):
                    return False
            fit = "constraints" not in returned or _store_violation(returned["constraints"], answer)
            return fit and store_values(returned["value"], answer)

        return of_dict
    if not isinstance(returned, types.LiteralStrKeyDict):
        return lambda returned, answer, store_values: store_values(returned, answer)
    if "constraints" in returned.fields:
        return lambda returned, answer, store_values: (
            _store_violation(returned["constraints"], answer) and store_values(returned["value"], answer)
        )
    if any(map(is_misspelt, returned.fields)):
        raise TypeError('the key for constraints must be spelt "constraints"')
    return lambda returned, answer, store_values: store_values(returned["value"], answer)


def _note(key: str, given: Any) -> None:
    hand_over(extras_of({key: given}))


@numba.njit
def _note_in_python(key: str, given: Any) -> None:
    with numba.objmode():
        _note(key, given)


def _note_extras(returned: Any) -> None:
    raise NotImplementedError


@overload(_note_extras)
def _note_extras_by_type(returned):  # type: ignore[no-untyped-def]
    if isinstance(returned, types.DictType):

        def of_dict(returned):  # type: ignore[no-untyped-def]
            for key in returned:
                if key not in RESERVED:
                    _note_in_python(key, returned[key])

        return of_dict
    fields = (
        zip(returned.fields, returned.types, strict=True)
        if isinstance(returned, types.LiteralStrKeyDict)
        else ()
    )
    keys = [key for key, kind in fields if isinstance(types.unliteral(kind), NUMBERS) and key not in RESERVED]
    names = {f"key_{i}": key for i, key in enumerate(keys)}
    notes = "".join(f"note({name}, returned[{name}]), " for name in names)
    return eval(f"lambda returned: ({notes})", names | {"note": _note_in_python})


@register_jitable
def _store_violation(constraints: Any, answer: np.ndarray) -> bool:
    total = 0.0
    for number in np.asarray(constraints).flat:
        if isinstance(number, bool) or math.isnan(number):
            return False
        total += max(number, 0)
    answer[-1] = total
    return True


@register_jitable
def _store_one(returned: float, answer: np.ndarray) -> bool:
    value = unwrapped(returned)
    if is_unfit(value):
        return False
    answer[0] = value
    return True


@register_jitable
def _store_item(number: float, answer: np.ndarray, k: int) -> bool:
    answer[k] = number
    return math.isfinite(answer[k]) and not is_rounded(number)


def _compile(function: Any, arguments: str, constants: list[object], objectives: int, is_vector: bool) -> Any:
    """numba has no call with a list of arguments, nor a loop over mixed types, so we write the code."""
    items = " and ".join(f"store_item(values[{k}], answer, {k})" for k in range(objectives))
    names = {f"constant_{i}": value for i, value in enumerate(constants)}
    names |= {
        "np": np,
        "numba": numba,
        "function": function,
        "read_only": _read_only,
        "store_item": _store_item,
    }
    several = eval(f"lambda values, answer: len(values) == {objectives} and {items}", names)
    call = numba.njit(eval(f"lambda x, flips, question, answer: function({arguments})", names))
    store_values = numba.njit(_store_one if objectives == 1 else several)

    @numba.njit
    def attempt(n: int, numbers: Any, flips: Any, question: Any, pointer: Any) -> bool:
        answer = numba.carray(pointer, objectives + 1)
        returned = call(numba.carray(numbers, n), flips, question, answer)
        if question[3]:
            _note_extras(returned)
        return _store(returned, answer, store_values)

    @numba.cfunc(types.int64(types.int64, FLOATS if is_vector else INTEGERS, INTEGERS, INTEGERS, FLOATS))
    def entry(n: int, numbers: Any, flips: Any, question: Any, answer: Any) -> int:
        try:
            return int(attempt(n, numbers, flips, question, answer))
        except Exception:
            return 0

    return entry
