"""Running the studies, and writing their page."""

import os
from collections.abc import Sequence
from pathlib import Path

from skerry.analysis.report import page
from skerry.analysis.statistics.samples import by_configuration
from skerry.inputs.errors import InputError, os_errors_as
from skerry.inputs.keys import match_name
from skerry.launch.api import run
from skerry.launch.mpi.environment import announced_rank
from skerry.launch.streams import MESSAGES
from skerry.studies.index import index
from skerry.studies.study import Judgement
from skerry.studies.survey import STUDIES


def reproduce(
    studies: Sequence[str], output: str | os.PathLike[str], *, ranks: int | None = None, full: bool = False
) -> list[Judgement]:
    """Run these studies, or else all, into a folder, going on with what is there."""
    try:
        names = dict.fromkeys(match_name(each, STUDIES) for each in studies or STUDIES)
    except InputError as error:
        raise InputError(f"study: {error}") from None
    folder, speaks = Path(output), announced_rank() == 0
    with os_errors_as(InputError, f"{folder}: cannot be made a folder"):
        folder.mkdir(parents=True, exist_ok=True)
    page.check_destination(folder / "index.html")
    judgements, experiments = [], {}
    for number, study in enumerate((STUDIES[name] for name in names), 1):
        if speaks:
            MESSAGES.write(f"{study.name} ({number} of {len(names)}): ")
        # Not -full: earlier releases stored other sizes under that name, which could not be resumed.
        path = folder / f"{study.result_name}{'-larger' * full}.h5"
        result = run(study.file, path, ranks=ranks, set=study.full if full else None, resume=True)
        judgements += study.judge(by_configuration(result))
        experiments[study.name] = result.header.experiment
    if speaks:
        page.write(folder / "index.html", index(judgements, experiments))
    return judgements
