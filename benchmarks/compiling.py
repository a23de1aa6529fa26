"""The wait for the compiler, against the first release or the installation in `$SKERRY_BENCH_PYTHON`."""

import functools
import json
import os
import shutil
import site
import subprocess
import sys
import tempfile
from pathlib import Path

from core import RING, SLOWEST_TO_COMPILE
from timing import NO_LEAP, ROOT, SCRATCH, command, show, side_by_side

RELEASE = "c84f97e"
TINY: dict[str, object] = {
    "seed": 1,
    "runs": 1,
    "problem.name": "onemax",
    "problem.n": 10,
    "stop.generations": 1000,
}
GA = {"algorithm.name": "ga", "algorithm.mu": 10}
FIRST = {"the (1+1) EA": {}, "a GA": GA, "islands": RING, "a GA with sharing on Balance": SLOWEST_TO_COMPILE}
FURTHER = {  # Each follows the (1+1) EA on OneMax.
    "another problem": {"problem.name": "leadingones"},
    "another algorithm": GA,
    "another survival rule": {"algorithm.diversity": "crowding"},
    "a GA on islands": GA | RING,
    "a GA with sharing on Balance": SLOWEST_TO_COMPILE,
}
OWN = {
    "survival rule": {"algorithm.diversity": "own.py:Threshold"},
    "problem": {"problem.name": "own.py:Ones"},
    "mutation": {"algorithm.mutation": "own.py:OneFlip"},
}
CLASSES = """
import numba
from skerry.islands.mutation import Mutation
from skerry.islands.survival import Survival
from skerry.problems.problem import Problem

@numba.njit
def weight(ones):
    return 1.0 * ones

class Threshold(Survival):
    def survive(self, population, child, random):
        rival = population.any(random)
        if child.fitness >= rival.fitness:
            population.replace(rival, child)

class Ones(Problem):
    def __init__(self, n: int):
        self.n, self.optimum = n, float(n)

    def evaluate(self, x):
        return weight(x.ones)

class OneFlip(Mutation):
    def __init__(self, n: int):
        self.n, self.most_steps = n, 1

    def mutate(self, change, random):
        change.add(random.below(self.n))
"""
SWEEP = """
import json, sys, time
from skerry.launch import run
for keys in sys.argv[1:]:
    start = time.perf_counter()
    run(json.loads(keys), quiet=True)
print(time.perf_counter() - start)
"""


@functools.cache
def other_python() -> str:
    """An interpreter with the other Skerry. By default, it borrows the libraries of this one."""
    if chosen := os.environ.get("SKERRY_BENCH_PYTHON"):
        return chosen
    source, home = SCRATCH / "release", SCRATCH / "release-venv"
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--format=tar", RELEASE])
    source.mkdir()
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "venv", home], check=True)
    subprocess.run([home / "bin/pip", "install", "-q", "--no-deps", source], check=True)
    (next(home.glob("lib/*/site-packages")) / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    return str(home / "bin/python")


def new_cache(like: str | None = None) -> str:
    cache = tempfile.mkdtemp(dir=SCRATCH)
    return shutil.copytree(like, cache, dirs_exist_ok=True) if like else cache


def tiny(python: str) -> dict[str, object]:
    """The first release cannot leap, so neither does this one."""
    return TINY | NO_LEAP if python == sys.executable else TINY


def start(python: str, cache: str, keys: dict[str, object]) -> float:
    """The seconds of a whole `skerry run`."""
    (file := SCRATCH / "tiny.toml").write_text(
        "".join(f"{key} = {json.dumps(value)}\n" for key, value in (tiny(python) | keys).items())
    )
    program = Path(python).with_name("skerry")
    return command(program, "run", file, "-o", SCRATCH / "tiny.h5", "--force", SKERRY_CACHE=cache)[0]


def cold(python: str, keys: dict[str, object]) -> float:
    return start(python, new_cache(), keys)


@functools.cache
def cache_of_the_ea(python: str) -> str:
    start(python, cache := new_cache(), {})
    return cache


def in_a_new_process(python: str, keys: dict[str, object]) -> float:
    return start(python, new_cache(cache_of_the_ea(python)), keys)


def in_a_sweep(python: str, keys: dict[str, object]) -> float:
    """The seconds of a run in a process that has just compiled the (1+1) EA."""
    words = [python, "-P", "-c", SWEEP, json.dumps(tiny(python)), json.dumps(tiny(python) | keys)]
    return float(subprocess.check_output(words, env=os.environ | {"SKERRY_CACHE": new_cache()}))


def compiling() -> None:
    for title, measure, cases, limit in (
        ("cold", cold, FIRST, 0.6),
        ("new process", in_a_new_process, FURTHER, 0.5),
        ("same process", in_a_sweep, FURTHER, 0.5),
    ):
        for name, keys in cases.items():
            both = (functools.partial(measure, python, keys) for python in (sys.executable, other_python()))
            show(f"{title}, {name}: now / before", *side_by_side(*both, repeats=2), "s", at_most=limit)
    ours, theirs = (
        functools.partial(start, python, cache_of_the_ea(python))
        for python in (sys.executable, other_python())
    )
    show("a warm start: now / before", *side_by_side(lambda: ours({}), lambda: theirs({}), repeats=5), "s")
    (SCRATCH / "own.py").write_text(CLASSES)
    for name, keys in OWN.items():
        ours(keys)
        times = side_by_side(functools.partial(ours, keys), lambda: ours({}), repeats=5)
        show(f"a second start: a user's {name} / built in", *times, "s", at_most=1.5)
