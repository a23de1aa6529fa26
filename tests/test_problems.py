"""Every problem against a literal version of its definition."""

import itertools

import numpy as np
import pytest
from support import genes_of, problem_of, solution

from skerry.kernels import pack
from skerry.launch import evaluate
from skerry.problems import PROBLEMS

SIZES = (1, 2, 7, 63, 64, 65, 130)


def leading(bit, x):
    return len(list(itertools.takewhile(lambda each: each == bit, x)))


def lolz(x, n, z, blocks, block_length):
    ones = min(leading(1, x), blocks * block_length)
    at_start = ones % block_length == 0 and ones < blocks * block_length
    return ones + (min(z, leading(0, x[ones:])) if at_start else 0)


def royal_road(x, n):
    if sum(x) > 2 * n // 3:
        return 2 * n * n if sum(x) == n else 0
    return n * sum(x) + max(leading(1, x[i:]) for i in range(n))


def equal_in_ring(x, n):
    return sum(x[i - 1] == x[i] for i in range(n))


def equal_in_tree(x, n):
    subtrees = (x[1 : n // 2 + 1], x[n // 2 + 1 :]) if n > 1 else ()
    return sum((x[0] == subtree[0]) + equal_in_tree(subtree, n // 2) for subtree in subtrees)


TREES = [{"n": n} for n in (1, 3, 7, 127)]
# By name: the definition, and the keys to try.
LITERAL = {
    "onemax": (lambda x, n: sum(x), [{"n": n} for n in SIZES]),
    "leadingones": (lambda x, n: leading(1, x), [{"n": n} for n in SIZES]),
    "twomax": (lambda x, n: max(sum(x), n - sum(x)), [{"n": n} for n in SIZES]),
    "unitation": (lambda x, values: values[sum(x)], [{"values": [3, -1.5, 0, 2, 3]}, {"values": [1, 0]}]),
    "jump": (
        lambda x, n, k: k + sum(x) if sum(x) == n or sum(x) <= n - k else n - sum(x),
        [{"n": n, "k": k} for n in SIZES for k in (1, 3) if k <= n],
    ),
    "lolz": (
        lolz,
        [
            {"n": n, "z": z, "blocks": blocks, "block_length": length}
            for n, z, blocks, length in [(8, 1, 4, 2), (10, 2, 2, 4), (128, 5, 2, 64), (200, 70, 2, 90)]
        ],
    ),
    "royal-road": (royal_road, [{"n": n} for n in (3, 9, 63, 66, 132)]),
    "ising-ring": (equal_in_ring, [{"n": n} for n in SIZES]),
    "coloring-ring": (lambda x, n: n - equal_in_ring(x, n), [{"n": n} for n in (2, 8, 64, 130)]),
    "ising-tree": (equal_in_tree, TREES),
    "coloring-tree": (lambda x, n: n - 1 - equal_in_tree(x, n), TREES),
}
CASES = [(name, keys) for name, (_, tried) in LITERAL.items() for keys in tried]


def test_every_problem_has_a_literal_version():
    assert LITERAL.keys() == PROBLEMS.keys()


def structured_bits(rng, n):
    """Long runs of equal bits, which uniform strings never have."""
    cuts = np.sort(rng.integers(0, n + 1, rng.integers(0, 5)))
    bits = (np.searchsorted(cuts, np.arange(n), side="right") + (rng.random() < 0.8)) % 2
    return bits ^ (rng.random(n) < rng.choice([0, 0, 0.02, 0.5]))


@pytest.mark.parametrize(("name", "keys"), CASES, ids=str)
def test_full_and_incremental_values_are_the_literal_one(name, keys):
    plan, literal, rng = problem_of(name, **keys), LITERAL[name][0], np.random.default_rng(1)
    problem, n = pack(plan), plan.n
    change = pack(plan.genome().new_change(4))
    for _ in range(30):
        x = solution(structured_bits(rng, n), blank=plan.genome())
        value = problem.value_of(x)
        assert value == literal(genes_of(x), **keys)
        for _ in range(12):
            edges = np.flatnonzero(np.diff(genes_of(x), prepend=2, append=2))
            near = np.clip(rng.choice(edges, 4) - rng.integers(0, 2, 4), 0, n - 1)
            change.steps = near if rng.random() < 0.7 else rng.integers(0, n, 4)
            change.count = rng.integers(1, 5)
            x.apply(change)
            value = problem.after_change(x, change, float(value))
            assert value == literal(genes_of(x), **keys)


@pytest.mark.parametrize(("name", "keys"), [case for case in CASES if case[1].get("n", 0) <= 10], ids=str)
def test_the_stated_optimum_is_the_best_value(name, keys):
    problem = problem_of(name, **keys)
    values = [LITERAL[name][0](x, **keys) for x in itertools.product((0, 1), repeat=problem.n)]
    assert problem.optimum == max(values)
    assert problem.optima in (0, values.count(max(values)))


@pytest.mark.parametrize(
    ("bits", "value"),
    [
        ("11110011 11010100 11010110 01011110", 4),
        ("11111111 11010100 11010110 01011110", 10),
        ("11111111 11111111 00000110 01011110", 19),
    ],
)
def test_the_surveys_lolz_table(bits, value):
    keys = {"name": "lolz", "n": 32, "z": 3, "blocks": 4, "block_length": 8}
    assert evaluate({"problem": keys}, bits) == value
