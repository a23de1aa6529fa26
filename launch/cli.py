"""The `skerry` command. Each command imports what it needs: a thousand ranks share one file system."""

import contextlib
import errno
import os
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from skerry.inputs.errors import INTERRUPTED, InputError, JobError, message_of, status_of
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


def _numbers(context: click.Context, option: click.Parameter, text: str | None) -> list[float]:
    try:
        return [] if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise click.BadParameter("write numbers with commas between them, as in 0.1,0.9") from None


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
@click.option("--quantiles", metavar="Q,Q…", callback=_numbers, help="Add these quantiles, as in 0.1,0.9.")
@click.option("--compare", is_flag=True, help="Test each pair of configurations that share a problem.")
@click.option(
    "--curve",
    type=click.Choice(["ecdf", "fixed-target", "fixed-budget"], case_sensitive=False),
    help="Write this curve of each configuration instead, as CSV.",
)
def summary_command(result: Path, quantiles: list[float], compare: bool, curve: str | None) -> None:
    """Print a row of statistics for each configuration of RESULT."""
    from skerry.analysis import summary
    from skerry.analysis.curves import write_curves
    from skerry.results import load

    if not curve:
        click.echo(summary(load(result), quantiles=quantiles, compare=compare))
    elif quantiles or compare:
        raise InputError("--curve replaces the table; ask for --quantiles and --compare separately")
    else:
        with _with_caveats(load(result)) as loaded:
            write_curves(loaded, sys.stdout, curve)


@skerry.command("export")
@click.argument("result", type=FILE)
@click.option(
    "--format", "form", type=click.Choice(["csv", "json", "iohanalyzer"], case_sensitive=False), default="csv"
)
@click.option("--table", help="runs (default), trajectories, migrations, populations or fronts.")
@click.option("-o", "--output", type=FILE, metavar="DIR", help="The new folder that iohanalyzer needs.")
def export_command(result: Path, form: str, table: str | None, output: Path | None) -> None:
    """Write a table of RESULT to standard output, or its runs to a folder for IOHanalyzer."""
    from skerry.results import export, export_iohanalyzer, load

    if form == "iohanalyzer" and (output is None or table is not None):
        raise InputError("--format iohanalyzer writes a folder; give it -o DIR, and no --table")
    if form != "iohanalyzer" and output is not None:
        raise InputError(f"--format {form} goes to standard output; write > {output} instead of -o")
    with _with_caveats(load(result)) as loaded:
        if output is None:
            export(loaded, sys.stdout, "runs" if table is None else table, form)
        else:
            export_iohanalyzer(loaded, output)


@skerry.command("theory")
@click.argument("file", type=FILE)
@overrides
def theory_command(file: Path, assignments: tuple[str, ...]) -> None:
    """Write the exact expected generations of each configuration in FILE, as CSV."""
    from skerry.analysis.theory import write_answers
    from skerry.launch.api import theory

    write_answers(theory(file, set=_parsed(assignments)), sys.stdout)


@skerry.command("report")
@click.argument("result", type=FILE)
@click.option("-o", "--output", type=FILE, required=True, help="The HTML file to write.")
@click.option("--figures", type=FILE, metavar="DIR", help="Also save each figure in this folder.")
@click.option(
    "--figure-format", type=click.Choice(["pdf", "png"], case_sensitive=False), help="pdf (default) or png."
)
def report_command(result: Path, output: Path, figures: Path | None, figure_format: str | None) -> None:
    """Write the statistics and plots of RESULT as one HTML file."""
    from skerry.analysis import report

    if figure_format and not figures:
        raise InputError("--figure-format has no effect without --figures DIR; add that, or leave it out")
    report(result, output, figures=figures, figure_format=figure_format or "pdf")
    click.echo(
        f"The report is in {output}" + (f", and its figures in {figures}" if figures else ""), err=True
    )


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


@skerry.command("reproduce")
@click.argument("studies", nargs=-1)
@click.option("-o", "--output", type=FILE, required=True, help="The folder for results and index.html.")
@click.option("-n", "--ranks", type=int, help="Start this many MPI ranks.")
@click.option("--full", is_flag=True, help="Use the sizes for a cluster.")
def reproduce_command(studies: tuple[str, ...], output: Path, ranks: int | None, full: bool) -> None:
    """Measure the survey's claims, in all studies or in these. Exits with 1 if one is contradicted."""
    signals.supervise(lambda: _complain(KeyboardInterrupt()))
    from skerry.analysis.formatting import aligned
    from skerry.launch.reproducing import reproduce
    from skerry.studies.criteria import Verdict
    from skerry.studies.index import tally

    judgements = reproduce(studies, output, ranks=ranks, full=full)
    if announced_rank() == 0:
        lines = aligned([[each.study.name, each.claim.source, str(each.verdict)] for each in judgements])
        click.echo("\n".join([*lines, "", tally(judgements), f"See {output / 'index.html'}"]))
    sys.exit(int(any(each.verdict == Verdict.CONTRADICTS for each in judgements)))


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


@contextlib.contextmanager
def _with_caveats(result: "Result") -> Iterator["Result"]:
    """After data on standard output, say on standard error what they lack."""
    finished = result.finished_runs
    with warnings.catch_warnings(record=True) as caught:
        yield result
    caveats = list(dict.fromkeys(str(each.message) for each in caught))
    if finished < result.planned_runs:
        caveats.append(f"{result.path} is incomplete: {finished:,} of {result.planned_runs:,} runs")
    for caveat in caveats:
        click.echo(f"skerry: {caveat}", err=True)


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
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause = JobError(f"the output cannot be written: {error.strerror}")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        _complain(cause)
        sys.exit(status_of(cause))
