"""What a launcher tells its processes, before MPI has started."""

import os

# How launchers tell a process the number of ranks, the most specific first.
SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")


def announced_size() -> int | None:
    """The number of ranks that a launcher says it has started."""
    for name in SIZE_VARIABLES:
        if os.environ.get(name, "").isdigit():
            return int(os.environ[name])
    return None


def announced_rank() -> int:
    """This process's rank according to its launcher."""
    for name in ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"):
        if os.environ.get(name, "").isdigit():
            return int(os.environ[name])
    return int(os.environ.get("SLURM_PROCID", 0)) if "SLURM_STEP_NUM_TASKS" in os.environ else 0
