"""Values and counts are held exactly, or refused."""

from decimal import Decimal
from fractions import Fraction

import numba
import numpy as np
import pytest
from support import simulate

from skerry.inputs.errors import InputError, JobError
from skerry.launch import evaluate
from skerry.problems.problem import Problem

BIG = 2**60


def value_of(function):
    return evaluate({"problem": {"name": "python", "n": 3, "function": function}}, "100")


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (x[0],),
        lambda x: [x[0]],
        lambda x: x[:1],
        lambda x: np.ones((1, 1)),
    ],
)
@pytest.mark.parametrize("wrap", [lambda f: f, numba.njit], ids=["plain", "numba"])
def test_a_value_may_be_wrapped(wrap, function):
    assert value_of(wrap(function)) == 1


@pytest.mark.parametrize("wrap", [lambda f: f, numba.njit], ids=["plain", "numba"])
def test_an_incremental_value_may_be_wrapped_but_not_rounded(wrap):
    problem = {"name": "python", "n": 20, "function": sum}
    wrapped = problem | {"incremental": wrap(lambda x, flips, before: (x.sum(),))}
    assert simulate(problem=wrapped, stop={"target": 20}).runs["best_fitness"] == 20
    rounded = problem | {"incremental": wrap(lambda x, flips, before: BIG + 1)}
    with pytest.raises(JobError, match="are rounded"):
        simulate(problem=rounded, stop={"generations": 9})


@pytest.mark.parametrize(
    "function",
    [
        numba.njit(lambda x: BIG + x[0]),
        numba.njit(lambda x: 2**63 - 1),
        numba.njit(lambda x: np.uint64(2**64 - 1)),
        numba.njit(lambda x: (-BIG - x[0],)),
        numba.njit("int64(int64[:])")(lambda x: BIG + x[0]),
        lambda x: 2**53 + 1,
        lambda x: 10**400,
        lambda x: [np.uint64(BIG + 1)],
        lambda x: np.array(BIG + 1),
        lambda x: Fraction(2 * BIG + 3, 2),
        lambda x: Decimal(BIG + 1),
        lambda x: Decimal("1e400"),
        lambda x: (0.5, BIG + 1),
    ],
)
def test_an_integer_that_would_be_rounded_is_an_error(function):
    with pytest.raises(JobError, match="are rounded"):
        value_of(function)


def test_a_pair_from_numba_is_not_rounded():
    problem = {"name": "python", "n": 3, "function": numba.njit(lambda x: (0.5, BIG + x[0]))}
    keys = {"problem": problem, "algorithm": {"name": "semo"}}
    assert evaluate(keys, "000") == (0.5, BIG)
    with pytest.raises(JobError, match="are rounded"):
        evaluate(keys, "100")


@pytest.mark.parametrize("value", [BIG, 1e300, -np.inf, Decimal("Infinity"), Fraction(1, 3), Decimal("0.1")])
def test_other_values_are_the_nearest_float(value):
    assert value_of(lambda x: value) == float(value)


@pytest.mark.parametrize("value", [(), [1] * 9, np.ones((2, 2)), [np.nan], ("1",)], ids=str)
def test_other_sequences_are_errors(value):
    with pytest.raises(JobError, match="must return a number"):
        value_of(lambda x: value)


class Large(Problem):
    n = 3

    def __init__(self):
        pass

    def evaluate(self, x):
        return BIG + x.ones


def test_a_class_is_not_rounded():
    assert evaluate({"problem": {"name": Large}}, "000") == BIG
    with pytest.raises(JobError, match="are rounded"):
        evaluate({"problem": {"name": Large}}, "100")


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": {"name": "onemax", "n": 64}, "stop": {"target": "2^n - 1"}},
        {"problem": {"name": "unitation", "values": [BIG, BIG + 1]}},
    ],
)
def test_a_key_is_not_rounded(keys):
    with pytest.raises(InputError, match="a float would round"):
        simulate(**keys)


def test_evaluations_are_right_or_refused():
    keys = {"problem": {"name": "onemax", "n": 100}, "algorithm": {"mutation_rate": 1e-30}}
    last = 2**59 - 2
    runs = simulate(40, islands={"count": 16}, stop={"generations": last}, **keys).runs
    assert runs["evaluations"].tolist() == [2**63 - 16] * 40
    for stop, leap in (({"generations": last + 1}, True), ({}, False)):
        with pytest.raises(InputError, match="more evaluations than a result can hold"):
            simulate(islands={"count": 16}, stop=stop, **keys, **{"algorithm.leap": leap})
    assert simulate(problem=keys["problem"], islands={"count": 16}, stop={"generations": 10**18}).runs[
        "success"
    ]
