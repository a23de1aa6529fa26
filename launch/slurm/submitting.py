"""`skerry slurm`: checking a job on the login node, and submitting it."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

from skerry.inputs.errors import InputError, JobError
from skerry.launch.api import MAX_RANKS
from skerry.launch.execution.job import Job
from skerry.launch.planning.experiment import Keys, read_design
from skerry.launch.planning.placement import share_of_runs
from skerry.launch.slurm.scripts import Request, job_script, merge_script
from skerry.launch.streams import tell


def checked(request: Request, overrides: Keys) -> Request:
    """Refuse now what would fail after hours in the queue, and give an array's jobs one seed."""
    if request.ranks > MAX_RANKS:
        raise InputError(f"--ranks {request.ranks} is above the limit of {MAX_RANKS:,}")
    if request.nodes and request.nodes > request.ranks:
        raise InputError(f"--nodes {request.nodes} exceeds --ranks {request.ranks}; a node needs a rank")
    if request.mpi and request.launcher != "srun":
        raise InputError("--mpi chooses a plugin of srun; leave it out with --launcher mpirun")
    design = read_design(request.file, overrides)
    job = Job(
        design,
        request.output,
        resume=True,
        ranks_per_run=request.ranks_per_run,
        checkpoint_every=request.checkpoint_every,
        accept_changes=request.accept_changes,
    )
    plan = job.check(request.ranks, local_ranks=0)
    header = plan.header
    first_share = replace(
        plan, pending=share_of_runs([each.runs for each in header.configurations], 0, request.array or 1)
    )
    if warning := first_share.warning(request.ranks):
        tell(warning)
    if not request.array:
        return request
    if request.array > (runs := sum(each.runs for each in header.configurations)):
        raise InputError(f"--array {request.array} exceeds the number of runs, {runs:,}; lower it")
    if begun := next(filter(Path.is_file, request.shares()), None):
        header = replace(job, output=begun).check(request.ranks, local_ranks=0).header
    if "seed" in design.common:
        return request
    return replace(request, assignments=(*request.assignments, f"seed={header.seed}"))


def submit(request: Request) -> str:
    """Submit the job, and for an array a merge that waits for it. Returns what to tell the user."""
    job = _sbatch(job_script(request))
    if not request.array:
        return f"Submitted batch job {job}"
    try:
        merge = _sbatch(merge_script(request, job))
    except JobError as error:
        raise JobError(f"job {job} is submitted, but you must merge its shares yourself: {error}") from None
    return f"Submitted batch job {job}\nSubmitted batch job {merge}, which merges the shares"


def _sbatch(script: str) -> str:
    if not (sbatch := shutil.which("sbatch")):
        raise InputError("--submit needs sbatch; run this on a login node, or leave it out for the script")
    done = subprocess.run([sbatch, "--parsable"], input=script, capture_output=True, encoding="utf-8")
    if done.returncode or not done.stdout.strip():
        raise JobError(f"sbatch refused the job: {done.stderr.strip()}")
    return done.stdout.split()[-1].partition(";")[0]
