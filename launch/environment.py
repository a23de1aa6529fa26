"""What a launcher tells its processes, before MPI has started."""

import os
from collections.abc import Mapping
from pathlib import Path

# How launchers tell a process the number of ranks, the most specific first.
LAUNCHERS = {
    "OMPI_COMM_WORLD_SIZE": "Open MPI's mpirun",
    "PMI_SIZE": "an MPICH-style mpiexec or srun --mpi=pmi2",
    "SLURM_STEP_NUM_TASKS": "srun",
}


def size_variable() -> str | None:
    """The variable by which a launcher has told this process the number of ranks."""
    found = next((name for name in LAUNCHERS if os.environ.get(name, "").isdecimal()), None)
    return None if _merely_inherited() else found


def announced_size() -> int | None:
    """The number of ranks that a launcher says it has started."""
    return int(os.environ[name]) if (name := size_variable()) else None


def announced_rank() -> int:
    """This process's rank according to its launcher."""
    if _merely_inherited():
        return 0
    for name in ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"):
        if os.environ.get(name, "").isdecimal():
            return int(os.environ[name])
    return int(os.environ.get("SLURM_PROCID", 0)) if "SLURM_STEP_NUM_TASKS" in os.environ else 0


def may_have_peers() -> bool:
    """Whether a launcher may have started other ranks. PMIx tells only the library how many."""
    if (size := announced_size()) is not None:
        return size > 1
    return "PMIX_RANK" in os.environ and not _merely_inherited()


def _merely_inherited() -> bool:
    """Whether the variables are those of a Slurm prompt or batch script, which runs its commands once.

    The shell of `srun -n 4 --pty bash` is told of four ranks, and so is a job submitted from it.
    """
    task = Path("/proc", os.environ.get("SLURM_TASK_PID", "none"))
    try:
        arguments = os.fsdecode((task / "cmdline").read_bytes()).split("\0")[1:-1]
        entries = os.fsdecode((task / "environ").read_bytes()).split("\0")
    except OSError:
        return False
    prompt = "SLURM_PTY_PORT" in os.environ and all(each.startswith("-") for each in arguments)
    batch = any(each.endswith("/slurm_script") for each in arguments)
    original = dict(entry.partition("=")[::2] for entry in entries)
    return (prompt or batch) and _from_launcher(original) == _from_launcher(os.environ)


def _from_launcher(variables: Mapping[str, str]) -> dict[str, str]:
    """What a further launcher would change, even if it started as many ranks."""
    return {
        name: variables.get(name, "")
        for name in (*LAUNCHERS, "PMI_RANK", "PMI_FD", "PMIX_NAMESPACE", "MPI_LOCALNRANKS")
    }
