"""The messages and the processor time of rank 0 for each call that it hands out.

mpiexec -n 16 python benchmarks/dispatching.py
"""

import pickle
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest import mock

from calls import experiment, sleeps
from mpi4py import MPI

from skerry.launch.execution.dispatcher import Dispatcher
from skerry.launch.execution.job import Job
from skerry.launch.mpi.communicators import MpiWorld
from skerry.launch.planning.experiment import read_design

counts = Counter()


class CountedWorld(MpiWorld):
    def send(self, rank, topic, message):
        counts["messages"] += 1
        counts["size"] = counts["size"] or len(pickle.dumps(message))
        super().send(rank, topic, message)

    def receive(self, topic):
        counts["messages"] += bool(received := super().receive(topic))
        return received


def timed(method):
    """Only steps that do something count, as a rank 0 at its limit makes no others."""

    def step(self):
        before, began = counts["messages"], time.thread_time()
        nap = method(self)
        counts["seconds"] += (time.thread_time() - began) * (counts["messages"] > before)
        return nap

    return step


def main():
    world = MPI.COMM_WORLD
    islands = {"count": world.size, "topology": "ring", "interval": 5}
    keys = experiment(sleeps, 60, {"least": 0.005, "most": 0.015}, algorithm={"lambda": 16}, islands=islands)
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(Dispatcher, "_serve", timed(Dispatcher._serve)),
        mock.patch.object(Dispatcher, "_may_be_deaf", return_value=False),
    ):
        job = Job(read_design(keys), Path(world.bcast(folder), "out.h5"), quiet=True)
        job.execute(CountedWorld(world), print)
    if world.rank == 0:
        calls = world.size * (8 + 60 * 16)
        print(
            f"{world.size} ranks: for each call, {counts['messages'] / calls:.3f} messages of up to "
            f"{counts['size']} bytes, and {1e6 * counts['seconds'] / calls:.0f} µs"
        )


if __name__ == "__main__":
    main()
