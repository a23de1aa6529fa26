"""A failure on one rank would leave the others waiting, so it ends them all, and so does a time limit."""

import faulthandler
import sys

import pytest
from mpi4py import MPI


@pytest.fixture(autouse=True)
def time_limit():
    faulthandler.dump_traceback_later(240, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


def pytest_runtest_logreport(report):
    if not report.passed and MPI.COMM_WORLD.size > 1:
        print(f"\n{report.nodeid} {report.outcome}:\n{report.longreprtext}", file=sys.__stderr__, flush=True)
        MPI.COMM_WORLD.Abort(1)
