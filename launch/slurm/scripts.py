"""The text of Slurm job scripts."""

import math
import os
import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from skerry.inputs.errors import INTERRUPTED, InputError, brief
from skerry.launch.mpi.mpiexec import UNBOUND

LONGEST_WARNING = 120  # Seconds before the time limit.
NO_LIMIT = ("unlimited", "infinite", "-1")
# The merge is one task that starts after the array, so it leaves out these options of the user's.
NOT_FOR_MERGING = (
    *("array", "dependency", "kill-on-invalid-dep", "signal", "begin", "hold", "wait", "open-mode"),
    *("ntasks", "ntasks-per-core", "ntasks-per-gpu", "ntasks-per-node", "ntasks-per-socket"),
    *("tasks-per-node", "nodes", "nodelist", "nodefile", "distribution", "spread-job", "contiguous"),
)
SETTINGS = """\
# srun would take over sbatch's --export, and not its --cpus-per-task.
export SLURM_EXPORT_ENV=ALL SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
[[ $OMP_NUM_THREADS ]] || export OMP_NUM_THREADS=1
[[ $PYTHONHASHSEED =~ ^[0-9]+$ ]] || export PYTHONHASHSEED=0
"""
WARN_SRUN = "warn() { kill -USR1 $launcher; }"
WARN_MPIRUN = """\
# Intel's mpirun is a shell script, which would die of the signal. Its child passes it on.
warn() {
    local target=$launcher child
    while [[ $(readlink /proc/$target/exe) == *sh ]] && child=$(pgrep -n -P $target); do target=$child; done
    kill -USR1 $target
}"""
SUPERVISION = """\
# SIGUSR1 warns of the time limit; SIGTERM is a cancellation, or Slurm's own requeue. The ranks save on both.
warned= ended= launcher=
{warn}
trap 'warned=1; warn 2>/dev/null' USR1
trap 'ended=1; warn 2>/dev/null' TERM
{command} &
launcher=$!
# A signal cuts a wait short.
while kill -0 $launcher 2>/dev/null; do wait $launcher; done
wait $launcher
status=$?

# {interrupted} means saved and resumable. Ranks that are warned while they start die of the signal instead.
if [[ ! $ended ]] && (( status == {interrupted} || (warned && status > 2) )); then
    if (( ${{SLURM_RESTART_COUNT:-0}} < {requeues} )); then
        scontrol requeue "{job}"
    else
        echo "skerry: the limit of {requeues} requeues is reached; submit the job again to go on" >&2
    fi
fi
exit $status
"""


@dataclass(frozen=True)
class Request:
    """The options of `skerry slurm`. Paths are absolute."""

    program: tuple[str, ...]  # The words that start Skerry.
    file: Path
    output: Path
    ranks: int
    nodes: int | None
    time: str
    partition: str | None
    account: str | None
    name: str | None
    directives: tuple[str, ...]
    modules: tuple[str, ...]
    launcher: str
    mpi: str | None
    requeues: int
    array: int | None
    assignments: tuple[str, ...]
    ranks_per_run: int | None
    checkpoint_every: float | None
    accept_changes: bool = False

    def around_share(self) -> tuple[str, str]:
        """What comes before and after a share's number in the path of its result."""
        return f"{self.output}.share-", f"-of-{self.array}.h5"

    def shares(self) -> list[Path]:
        return [Path(str(number).join(self.around_share())) for number in range(self.array or 0)]


def job_script(request: Request) -> str:
    extras = list(map(_option, request.directives))
    minutes = min(map(_minutes, [request.time, *(value for name, value in extras if name == "time")]))
    options = {
        "ntasks": request.ranks,
        "nodes": request.nodes,
        "array": request.array and f"0-{request.array - 1}",
        # Slurm may signal up to a minute early, so a short limit gets a short warning.
        "signal": f"B:USR1@{min(LONGEST_WARNING, 10 * minutes)}",
    }
    lines = [*_preamble(request, options, extras, "%A_%a" if request.array else "%j"), SETTINGS]
    if request.launcher == "mpirun":
        lines += ["# Other jobs may share the node, so Open MPI must not bind ranks to its first cores."]
        lines += [*(f"export {name}=${{{name}:-{value}}}" for name, value in UNBOUND.items()), ""]
    if request.array:
        lines += ["# When all jobs of the array are done:", f"#   {merge_line(request)}", ""]
    job = "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" if request.array else "$SLURM_JOB_ID"
    body = SUPERVISION.format(
        warn=WARN_SRUN if request.launcher == "srun" else WARN_MPIRUN,
        command=_run_line(request),
        interrupted=INTERRUPTED,
        requeues=request.requeues,
        job=job,
    )
    return "\n".join([*lines, body])


def merge_script(request: Request, array_job: str) -> str:
    options = {"ntasks": 1, "dependency": f"afterok:{array_job}", "kill-on-invalid-dep": "yes"}
    extras = [
        (name, value)
        for name, value in map(_option, request.directives)
        if not any(each.startswith(name) for each in NOT_FOR_MERGING)  # sbatch takes abbreviations.
    ]
    return "\n".join([*_preamble(request, options, extras, "%j"), merge_line(request), ""])


def merge_line(request: Request) -> str:
    assert request.array
    shares = f"{{0..{request.array - 1}}}".join(map(_word, request.around_share()))
    # An output that exists has been checked to hold the same experiment.
    force = " --force" if request.output.exists() else ""
    return f"{' '.join(map(_word, request.program))} merge {shares} -o {_word(request.output)}{force}"


def _option(text: str) -> tuple[str, str]:
    """The name and the value, perhaps empty, of an --sbatch."""
    if not (match := re.fullmatch(r"(?:--)?([a-z][a-z-]+)(?:=(.+))?", text, re.DOTALL)):
        raise InputError(f"--sbatch {brief(text)}: write NAME or NAME=VALUE, as in --sbatch qos=long")
    return match[1], match[2] or ""


def _preamble(request: Request, options: dict, extras: list[tuple[str, str]], job_pattern: str) -> list[str]:
    output = str(request.output)
    # Slurm cannot spell other paths in a pattern; their logs get its default name.
    spellable = output.isprintable() and "\\" not in output
    options = {
        "job-name": request.name or re.sub(r"[^\w.-]", "_", request.file.stem),
        "partition": request.partition,
        "account": request.account,
        "time": request.time,
        **options,
        "cpus-per-task": 1,
        "output": f"{output.replace('%', '%%')}.{job_pattern}.log" if spellable else None,
        "open-mode": "append",
    }
    lines = ["#!/bin/bash", *(_directive(name, str(value)) for name, value in options.items() if value)]
    lines.append("#SBATCH --requeue")
    lines += [_directive(name, value) if value else f"#SBATCH --{name}" for name, value in extras]
    lines.append("")
    if request.modules:
        lines.append("type module &>/dev/null || source /etc/profile")
        lines += [f"module load {_word(module)} || exit 1" for module in request.modules]
    return lines


def _run_line(request: Request) -> str:
    if request.launcher == "srun":
        # Without --wait, ranks would wait until the time limit for one that was killed.
        launcher = ["srun", *([f"--mpi={request.mpi}"] if request.mpi else []), "--wait=60"]
    else:
        # mpi4py prefers a library beside this Python to a module's, so the launcher must too.
        beside = Path(sys.executable).with_name("mpirun")
        launcher = [str(beside) if beside.exists() else "mpirun", "-n", str(request.ranks)]
    options = [f"--set={each}" for each in request.assignments]
    options += [] if request.ranks_per_run is None else [f"--ranks-per-run={request.ranks_per_run}"]
    options += [] if request.checkpoint_every is None else [f"--checkpoint-every={request.checkpoint_every}"]
    options += ["--accept-changes"] * request.accept_changes
    words = " ".join(map(_word, [*launcher, *request.program, "run", request.file, "--resume", *options]))
    if not request.array:
        return f"{words} \\\n    -o {_word(request.output)}"
    number = '"$SLURM_ARRAY_TASK_ID"'
    output = number.join(map(_word, request.around_share()))
    return f"{words} \\\n    --share {number}/{request.array} -o {output}"


def _minutes(time: str) -> float:
    """A limit in any of Slurm's forms, rounded up as Slurm does. Zero means that there is none."""
    if time.lower() in NO_LIMIT:
        return math.inf
    if match := re.fullmatch(r"(?:([0-9]{1,4})-)?([0-9]{1,7}(?::[0-9]{1,7}){0,2})", time):
        fields = [int(each) for each in match[2].split(":")]
        units = (3600, 60, 1) if match[1] or len(fields) == 3 else (60, 1)
        seconds = 86_400 * int(match[1] or 0) + sum(a * b for a, b in zip(fields, units, strict=False))
        return math.ceil(seconds / 60) or math.inf
    raise InputError(f"--time {brief(time)}: write MINUTES, HH:MM:SS, DAYS-HH:MM:SS or UNLIMITED")


def _directive(name: str, value: str) -> str:
    """sbatch has quoting rules of its own: a backslash escapes within any quotes, and nothing expands."""
    if not value.isprintable():
        raise InputError(f"Slurm's --{name} cannot hold {brief(value)}; remove its control characters")
    # sbatch blanks out the words "hetjob" and "packjob" wherever they stand.
    escaped = re.sub(r'(?i)["\\]|(?<=het)j|(?<=pack)j', r"\\\g<0>", value)
    plain = escaped == value and shlex.quote(value) == value
    return f"#SBATCH --{name}={value}" if plain else f'#SBATCH --{name}="{escaped}"'


def _word(text: object) -> str:
    """One word for bash, on one line, so that it can stand in a comment too."""
    if str(text).isprintable():
        return shlex.quote(str(text))
    data = os.fsencode(str(text))
    return "$'" + "".join(chr(b) if 32 <= b < 127 and b not in b"'\\" else f"\\x{b:02x}" for b in data) + "'"
