"""Calls of `run` from a program whose ranks a launcher has started."""

import decimal
import functools
import os
import time

import numpy as np
import pytest
from mpi4py import MPI

from skerry.inputs.errors import InputError
from skerry.launch import run, signals

pytestmark = pytest.mark.mpi(min_size=2)
RANK = MPI.COMM_WORLD.rank
EXPERIMENT = {
    "seed": 1,
    "problem": {"name": "onemax", "n": 65},
    "islands": {"count": 5, "topology": "ring", "interval": 7},
}


@pytest.fixture
def output(tmp_path):
    return MPI.COMM_WORLD.bcast(tmp_path) / "out.h5"


def own_function(function, **parameters):
    problem = {"name": "python", "n": 4, "function": function, "parameters": parameters}
    return {"runs": 4, "problem": problem, "stop": {"generations": 1}}


def free_handles():
    """Libraries use the handle of a freed communicator again."""
    comms = [MPI.COMM_SELF.Dup() for _ in range(40)]
    handles = {comm.toint() for comm in comms}
    for comm in comms:
        comm.Free()
    return handles


def test_communicators_and_variables_are_given_back_however_a_job_ends(output):
    before = free_handles(), dict(os.environ)
    run(EXPERIMENT, output, ranks_per_run=2, quiet=True)
    with pytest.raises(InputError, match="--force"):
        run(EXPERIMENT, output)
    with pytest.raises(KeyboardInterrupt):
        run(own_function(lambda x: signals.requested.set() or 0), output, force=True, set={"runs": 10**5})
    assert (free_handles(), dict(os.environ)) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"set": {"seed": RANK}}, "differ in seed"),
        ({"set": {"sweep.problem.n": [4, 5 + RANK]}}, "differ in the sweep"),
        ({"set": {"runs": 2} if RANK else {}}, "differ in runs"),
        ({"set": {"problem.parameters.w": np.arange(5000) == 99 + RANK}}, "differ in problem.parameters.w"),
        ({"share": (RANK, 9)}, "differ in --share"),
        ({"ranks": 99 if RANK else None}, "contradicts"),
    ],
)
def test_ranks_whose_arguments_differ_are_refused(output, arguments, message):
    with pytest.raises(InputError, match=f"{message}.*alone=True"):
        run(EXPERIMENT, output, **arguments)
    assert not output.exists()


def test_addresses_and_messages_may_differ(output):
    function = functools.partial(lambda x, weights: x @ weights)
    assert run(own_function(function, weights=np.arange(4)), output, quiet=RANK > 0).complete


def test_each_rank_can_have_a_job_of_its_own():
    assert run(EXPERIMENT, set={"runs": RANK + 1}, alone=True, quiet=True).finished_runs == RANK + 1


def test_a_function_can_run_a_job(output):
    def inner_runs(x):
        return run(EXPERIMENT, set={"runs": 3}, quiet=True).finished_runs

    assert set(run(own_function(inner_runs), output, quiet=True).runs["best_fitness"]) == {3}


def test_shared_calls_see_what_the_program_has_set_up(output):
    def digits(x):
        time.sleep(0.02)
        return len(str(decimal.Decimal(1) / 3))

    keys = own_function(digits) | {"algorithm": {"name": "rls", "lambda": 8}, "stop": {"generations": 15}}
    with decimal.localcontext(prec=3):
        rows = run(keys | {"log": {"evaluations": True}}, output, quiet=True).table("evaluations")
    assert set(rows["value"]) == {5} and len(set(rows["rank"])) == MPI.COMM_WORLD.size
