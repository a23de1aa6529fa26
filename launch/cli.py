"""The `skerry` command. Each command imports what it needs: a thousand ranks share one file system."""

import errno
import os
import sys

import click

from skerry.inputs.errors import JobError, status_of
from skerry.launch import experiment_commands, job_commands, result_commands
from skerry.launch.console import complain
from skerry.launch.environment import announced_rank

MODULES = (job_commands, result_commands, experiment_commands)
COMMANDS = [each for module in MODULES for each in vars(module).values() if isinstance(each, click.Command)]


@click.group(commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="skerry", message="skerry %(version)s")
def skerry() -> None:
    """Island-model evolutionary algorithms on MPI."""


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
        complain(cause)
        sys.exit(status_of(cause))
