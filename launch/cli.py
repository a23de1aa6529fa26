"""The `skerry` command. Each command imports what it needs: a thousand ranks share one file system."""

import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from skerry.inputs.errors import INTERRUPTED, InputError, message_of, status_of
from skerry.launch import signals
from skerry.launch.environment import announced_rank

if TYPE_CHECKING:
    from skerry.results import Result

FILE = click.Path(path_type=Path, readable=False)
overrides = click.option("--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Override a key.")


def _share(context: click.Context, option: click.Parameter, text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)):
        raise click.BadParameter("write I/N, as in 0/4")
    return int(match[1]), int(match[2])


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="skerry", message="skerry %(version)s")
def skerry() -> None:
    """Island-model evolutionary algorithms on MPI."""


@skerry.command("run")
@click.argument("file", type=FILE)
@click.option("-o", "--output", type=FILE, required=True, help="The HDF5 file to write.")
@click.option("-n", "--ranks", type=int, help="Start this many MPI ranks.")
@click.option("--ranks-per-run", type=int, help="Deal each run's islands to this many ranks.")
@overrides
@click.option("--force", is_flag=True, help="Replace an existing result.")
@click.option("--resume", is_flag=True, help="Go on with an existing result, if there is one.")
@click.option("--checkpoint-every", type=float, metavar="SECONDS", help="How often to save (default: 60).")
@click.option(
    "--share",
    default="0/1",
    metavar="I/N",
    callback=_share,
    help="Do only share I, from 0, of N of the runs.",
)
@click.option("--progress/--no-progress", default=None, help="Show a progress bar (default: on a terminal).")
@click.option("-q", "--quiet", is_flag=True, help="Print nothing but errors.")
def run_command(
    file: Path, output: Path, assignments: tuple[str, ...], quiet: bool, **options: object
) -> None:
    """Run the experiment in FILE and print its summary."""
    signals.supervise(lambda: _complain(KeyboardInterrupt()))
    from skerry.launch.api import run

    result = run(file, output, set=_parsed(assignments), quiet=quiet, **options)  # type: ignore[arg-type]
    if announced_rank() == 0 and not quiet:
        _print_summary(result)


@skerry.command("summary")
@click.argument("result", type=FILE)
def summary_command(result: Path) -> None:
    """Print a row of statistics for each configuration of RESULT."""
    from skerry.results import load

    _print_summary(load(result))


@skerry.command("export")
@click.argument("result", type=FILE)
@click.option("--format", "form", type=click.Choice(["csv"], case_sensitive=False), default="csv")
@click.option(
    "--table", default="runs", help="runs (default), trajectories, migrations, populations or fronts."
)
def export_command(result: Path, form: str, table: str) -> None:
    """Write a table of RESULT to standard output."""
    from skerry.results import export, load

    loaded = load(result)
    finished = loaded.finished_runs
    export(loaded, sys.stdout, table)
    if finished < loaded.planned_runs:
        click.echo(f"skerry: {result} is incomplete: {finished:,} of {loaded.planned_runs:,} runs", err=True)


@skerry.command("merge")
@click.argument("results", type=FILE, nargs=-1, required=True)
@click.option("-o", "--output", type=FILE, required=True, help="The HDF5 file to write.")
@click.option("--force", is_flag=True, help="Replace an existing result.")
def merge_command(results: tuple[Path, ...], output: Path, force: bool) -> None:
    """Join the RESULTS of an array's jobs into the one that a single job gives."""
    from skerry.results import merge

    merged = merge(results, output, force=force)
    _print_summary(merged)
    if not merged.complete:
        click.echo(f"skerry: {output} lacks runs; merge again with all shares, or --resume it", err=True)
        sys.exit(INTERRUPTED)


@skerry.command("evaluate")
@click.argument("file", type=FILE)
@click.argument("solution", nargs=-1, required=True)
@click.option("--generation", default="0", metavar="T", help="When to evaluate a function that changes.")
@overrides
def evaluate_command(
    file: Path, solution: tuple[str, ...], generation: Any, assignments: tuple[str, ...]
) -> None:
    """Print the value of SOLUTION under the problem in FILE. With -, it is read from standard input."""
    from skerry.launch.api import evaluate
    from skerry.results.export import number

    text = sys.stdin.read() if solution == ("-",) else " ".join(solution)
    value = evaluate(file, text, generation=generation, set=_parsed(assignments))
    print(*map(number, value if isinstance(value, tuple) else [value]))


@skerry.command("check")
@click.argument("file", type=FILE)
@overrides
def check_command(file: Path, assignments: tuple[str, ...]) -> None:
    """Test the problem in FILE: the same value twice, incremental equals full, and the time per call."""
    from skerry.launch.api import check

    click.echo("\n".join(check(file, set=_parsed(assignments))))


@skerry.command("list")
def list_command() -> None:
    """List the problems, algorithms, mechanisms and topologies, with their keys."""
    from skerry.launch.catalogue import listing

    click.echo(listing())


@skerry.command("topology")
@click.argument("name")
@click.argument("count", required=False)
@click.option("--degree", help="The mean degree of random and scale-free graphs.")
@click.option("--directed", is_flag=True, default=None, help="Read an edge list as directed.")
@click.option("--seed", type=click.IntRange(0, 2**63 - 1), default=0, help="The seed of a drawn graph.")
def topology_command(name: str, seed: int, **keys: object) -> None:
    """Print degree, diameter and expansion of a topology, or a graph file, of COUNT islands."""
    from skerry.inputs.keys import Section
    from skerry.topologies import choose_topology, describe

    given = {key: value for key, value in keys.items() if value is not None}
    section = Section("islands", {"topology": name, **given})
    topology = choose_topology(section, seed)
    for key in given.keys() - section.resolved.keys():
        raise InputError(f"--{key} has no effect on {name}; leave it out")
    click.echo(describe(topology))


@skerry.command("slurm")
@click.argument("file", type=FILE)
@click.option("-o", "--output", type=FILE, required=True, help="The HDF5 file that the job writes.")
@click.option("-n", "--ranks", type=click.IntRange(1), required=True, help="MPI ranks, in each job.")
@click.option("--nodes", type=click.IntRange(1), help="Nodes (default: Slurm chooses).")
@click.option("--time", default="01:00:00", show_default=True, help="The time limit, in Slurm's notation.")
@click.option("--partition", help="The partition to run in.")
@click.option("--account", help="The account to charge.")
@click.option("--name", "--job-name", help="The job's name (default: that of FILE).")
@click.option("--sbatch", "directives", multiple=True, metavar="NAME[=VALUE]", help="Another sbatch option.")
@click.option("--module", "modules", multiple=True, help="A module to load; may be repeated.")
@click.option("--launcher", type=click.Choice(["srun", "mpirun"]), default="srun", show_default=True)
@click.option("--mpi", metavar="PLUGIN", help="srun's plugin, such as pmix or pmi2 (default: the site's).")
@click.option("--requeues", type=click.IntRange(0, 10**6), default=20, help="The most requeues (20).")
@click.option("--array", type=click.IntRange(1, 10**5), metavar="N", help="Share the runs among N jobs.")
@overrides
@click.option("--ranks-per-run", type=int, help="As for run.")
@click.option("--checkpoint-every", type=float, metavar="SECONDS", help="As for run.")
@click.option("--submit", is_flag=True, help="Submit the script instead of printing it.")
def slurm_command(file: Path, output: Path, submit: bool, **options: Any) -> None:
    """Print a Slurm script that runs FILE, and requeues and resumes it until it is done."""
    from skerry.launch import scripts, slurm

    paths = Path(sys.argv[0]).absolute(), file.absolute(), Path(os.path.realpath(output))
    request = slurm.checked(scripts.Request(*paths, **options))
    if submit:
        click.echo(slurm.submit(request))
        return
    click.echo(scripts.job_script(request), nl=False)
    if request.array:
        click.echo(f"When all jobs of the array are done: {scripts.merge_line(request)}", err=True)


@skerry.command("doctor")
def doctor_command() -> None:
    """Report the MPI library, launcher, ranks, hosts and cache, with a cure for each problem."""
    from skerry.launch.doctor import examine

    findings = examine()
    if announced_rank() == 0:
        click.echo("\n".join(map(str, findings)))
        sys.exit(any(finding.cure for finding in findings))


def _parsed(assignments: tuple[str, ...]) -> dict[str, object]:
    from skerry.launch.experiment import parse_assignment

    return dict(map(parse_assignment, assignments))


def _print_summary(result: "Result") -> None:
    from skerry.analysis import summary

    click.echo(summary(result))


def _complain(error: BaseException) -> None:
    """Every rank gets the same error; one prints it."""
    if announced_rank() == 0:
        click.echo(f"skerry: {message_of(error)}", err=True)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Ranks are the parallelism.
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    try:
        skerry.main(prog_name="skerry", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        if announced_rank() == 0:
            error.show()
        sys.exit(error.exit_code)
    except BrokenPipeError:  # As after `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    except Exception as error:
        cause = (error.__cause__ or error) if isinstance(error, click.Abort) else error
        _complain(cause)
        sys.exit(status_of(cause))
