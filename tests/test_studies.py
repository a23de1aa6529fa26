"""The studies, and that their verdicts come from the data."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from support import skerry

from skerry.launch import run
from skerry.launch.checks import make_plan
from skerry.launch.experiment import read_design
from skerry.launch.placement import Machine
from skerry.studies.criteria import Constant, Faster, Growth, Outgrows, Series, Verdict, fails, succeeds
from skerry.studies.survey import STUDIES

AGREES, NOT_VISIBLE, CONTRADICTS = Verdict


def test_every_theorem_and_row_has_a_claim():
    sources = " ".join(claim.source for study in STUDIES.values() for claim in study.claims)
    assert list(map(int, re.findall(r"Theorem (\d+)", sources))) == list(range(1, 33))
    assert len(re.findall("[Tt]able", sources)) == 9


@pytest.mark.parametrize("full", [False, True], ids=["default", "full"])
@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_each_criterion_has_configurations(study, full):
    configurations = make_plan(
        read_design(study.file, study.full if full else None), Machine()
    ).header.configurations
    everything = [
        Series(each.labels.get("variant", ""), each.settings["problem.name"], []) for each in configurations
    ]
    assert all(
        any(map(criterion.covers, everything)) for claim in study.claims for criterion in claim.criteria
    )


def series(mean, rate=1.0, name="a"):
    rng, samples = np.random.default_rng(1), []
    for n in (20, 80, 320):
        runs = np.rec.fromarrays(
            [rng.gamma(50, mean(n) / 50, 400), rng.random(400) < rate], names="generations,success"
        )
        samples.append((SimpleNamespace(n=n, settings={}), runs))
    return Series(name, "onemax", samples)


@pytest.mark.parametrize(
    ("criterion", "mean", "rate", "verdict"),
    [
        (fails("a"), abs, 0.05, AGREES),
        (fails("a"), abs, 0.3, NOT_VISIBLE),
        (succeeds("a"), abs, 0.3, CONTRADICTS),
        (Growth("a", "n^2"), lambda n: 7 * n**2, 1, AGREES),
        (Growth("a", "n^2"), lambda n: n**2.6, 1, NOT_VISIBLE),
        (Growth("a", "n^2"), lambda n: n**3.2, 1, CONTRADICTS),
        (Growth("a", "n^2", bound="1e9 * n^2"), lambda n: n**3.2, 1, NOT_VISIBLE),
        (Growth("a", "n^2"), abs, 0.2, CONTRADICTS),
        (Growth("a", "n^3", tight=True), abs, 1, CONTRADICTS),
        (Outgrows("a", "n"), lambda n: n**1.3, 1, AGREES),
        (Outgrows("a", "n^2"), abs, 1, CONTRADICTS),
        (Faster("a", "b"), abs, 1, AGREES),
        (Faster("a", "b"), abs, 0.9, NOT_VISIBLE),
        (Faster("a", "b"), lambda n: 3 * n, 1, CONTRADICTS),
        (Constant("a", 2), lambda n: 2 * n * np.log(n) + 5 * n, 1, AGREES),
        (Constant("a", 2), lambda n: 4 * n * np.log(n), 1, CONTRADICTS),
        (Constant("a", 5, is_lower_bound=True), lambda n: 2 * n * np.log(n), 1, CONTRADICTS),
    ],
)
def test_criteria_on_known_data(criterion, mean, rate, verdict):
    (finding,) = criterion.findings([series(mean, rate), series(lambda n: 2 * n, name="b")])
    assert finding.verdict == verdict


def test_a_wrong_mechanism_changes_the_verdict():
    study = STUDIES["twomax"]

    def verdict(diversity):
        design = read_design(study.file)
        keys = design.common | design.variants["crowding"] | {"algorithm.diversity": diversity}
        experiment = keys | {"sweep": {"problem.n": [25, 50]}, "variant": [{"label": "crowding"}]}
        (judgement,) = (
            each for each in study.judge(run(experiment, quiet=True)) if each.claim.source == "Theorem 4"
        )
        return judgement.verdict

    assert (verdict("crowding"), verdict("no-duplicates")) == (AGREES, CONTRADICTS)


def test_the_command_writes_its_page_and_resumes(tmp_path):
    done = skerry("reproduce", "Jump", "-o", tmp_path / "survey")
    assert done.returncode == 0 and re.search("Theorem 21.* +agrees", done.stdout), done.stderr
    page = (tmp_path / "survey/index.html").read_text()
    assert page.count("<img") == 2 and "proves no asymptotic claim" in page
    assert "Nothing is left to do" in skerry("reproduce", "jump", "-o", tmp_path / "survey").stderr
    assert "Did you mean 'maze'" in skerry("reproduce", "mase", "-o", tmp_path / "survey").stderr
