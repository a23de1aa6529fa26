"""The ranks of a launcher form one job, so they must have been asked for the same one."""

import hashlib
import os
from collections.abc import Mapping

import numpy as np

from skerry.inputs.errors import InputError
from skerry.launch.execution.job import Job
from skerry.launch.mpi.library import ALONE
from skerry.launch.mpi.world import World

OPTIONS = ("output", "force", "resume", "accept_changes", "share", "ranks_per_run", "checkpoint_every")


def require_same_job(job: Job, world: World) -> None:
    """Refuse ranks whose keys or options differ from those of rank 0. Every rank must call this."""
    if world.size == 1:
        return
    mine = world.on_all(lambda: _digests(job))
    first = world.on_root(lambda: mine)

    def compare() -> None:
        if differing := [name for name in first | mine if first.get(name) != mine.get(name)]:
            raise InputError(
                f"ranks 0 and {world.rank} differ in {', '.join(differing[:5])}, but the ranks of one job "
                f"need the same arguments. {ALONE}"
            )

    world.on_all(compare)


def _digests(job: Job) -> dict[str, str]:
    design = job.design
    given = {f"--{name.replace('_', '-')}": getattr(job, name) for name in OPTIONS} | design.common
    given |= {"the sweep": list(design.sweep.items()), "the variants": list(design.variants.items())}
    return {name: hashlib.sha256(ascii(_plain(value)).encode()).hexdigest() for name, value in given.items()}


def _plain(value: object) -> object:
    """Data, without an object's address. Functions and graphs are compared when they are built."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, Mapping):
        return sorted(ascii(_plain(item)) for item in value.items())
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | float | np.generic | range) else type(value).__name__
