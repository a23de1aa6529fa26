"""What a function of batches may return."""

import numpy as np
import pytest
from support import problem_of

import skerry
from skerry.inputs.errors import CallFailed
from skerry.problems.user.calling import Questions

ROWS = np.array([[1.0, -2.0], [3.0, 4.0]])  # Square, so that a mix-up of rows and columns would pass unseen.
NONE = np.nan


class Tensor:
    """As PyTorch's with a gradient."""

    def __init__(self, array):
        self.array = array

    def detach(self):
        return self

    def cpu(self):
        return self.array


def answers(function, objectives=1):
    problem = problem_of("python", function=function, n=2, low=-9, high=9, batch=True, objectives=objectives)
    return problem.callee.answer(Questions(ROWS, np.zeros(2), np.zeros(2), wants_extras=True))


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: x[:, 0], [[1, NONE], [3, NONE]]),
        (lambda x: x[:, :1].astype(np.float32), [[1, NONE], [3, NONE]]),
        (lambda x: [1, np.inf], [[1, NONE], [np.inf, NONE]]),
        (lambda x: Tensor(x[:, 1]), [[-2, NONE], [4, NONE]]),
        (lambda x: x, [[1, -2, NONE], [3, 4, NONE]]),
        (lambda x: (x[:, 0], x[:, 1]), [[1, -2, NONE], [3, 4, NONE]]),
        (lambda x: [(a, b) for a, b in x], [[1, -2, NONE], [3, 4, NONE]]),
        (lambda x: {"value": x[:, 0], "constraints": x}, [[1, 1], [3, 7]]),
        (lambda x: {"value": x[:, 0], "constraints": [x[:, 0], x[:, 1]]}, [[1, 1], [3, 7]]),
        (lambda x: {"value": x[:, 0], "constraints": {"a": x[:, 1]}}, [[1, 0], [3, 4]]),
        (lambda x: [{"value": a, "constraints": b} for a, b in x], [[1, 0], [3, 4]]),
    ],
)
def test_forms(function, expected):
    found = answers(function, len(expected[0]) - 1)
    assert np.array_equal(found.values, expected, equal_nan=True) and not found.failures


def test_other_numbers_go_by_row():
    found = answers(lambda x: {"value": x[:, 0], "mass": x[:, 1], "all": x, "both": tuple(x.T), "loss": 0.5})
    assert found.extras[1] == {"mass": 4, "all[0]": 3, "all[1]": 4, "both[0]": 3, "both[1]": 4}


@pytest.mark.parametrize(
    ("function", "status"),
    [
        (lambda x: [1, np.nan], "nan"),
        (lambda x: np.ma.array([1, 2], mask=[0, 1]), "nan"),
        (lambda x: [1, None], "invalid"),
        (lambda x: [1, 2**53 + 1], "invalid"),
        (lambda x: {"value": [1, 2], "constraints": np.array([0, np.nan])}, "nan"),
    ],
)
def test_a_row_fails_alone(function, status):
    found = answers(function)
    assert found.values[0, 0] == 1 and {row: each.status for row, each in found.failures.items()} == {
        1: status
    }
    assert "the solution 3.0 4.0" in str(found.failures[1])


@pytest.mark.parametrize(
    "function", [np.sum, lambda x: x, lambda x: [1, 2, 3], lambda x: None, lambda x: {"value": 1}]
)
def test_another_shape_is_refused(function):
    with pytest.raises(CallFailed, match=r"a batch of 2 solutions; .* in the shape \(2,\)"):
        answers(function)


def test_evaluate_hands_it_a_batch_of_one():
    problem = {"name": "python", "n": 3, "function": lambda x, t, seed: x.sum(axis=1) + t + seed}
    keys = {"problem": problem | {"batch": True, "dynamic": True, "seeded": True}}
    assert skerry.evaluate(keys, "101", generation=10, seed=100) == 112
