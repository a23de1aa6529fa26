"""Results and checkpoints of every format keep opening. Never write the files under stored/ again."""

import shutil

import pytest
from support import ROOT, exported

from skerry.launch import run
from skerry.results import load


@pytest.mark.parametrize("stored", sorted(ROOT.glob("tests/stored/*")), ids=lambda path: path.name)
def test_an_interrupted_job_opens_and_goes_on(stored, tmp_path, capsys):
    folder = shutil.copytree(stored, tmp_path / "job")
    result = load(folder / "out.h5")
    for table in ("runs", "trajectories", "migrations", "populations"):
        assert exported(result, table) == (folder / f"{table}.csv").read_text()
    resumed = run(folder / "e.toml", folder / "out.h5", resume=True)
    assert resumed.complete and "1 from a checkpoint" in capsys.readouterr().err
    assert exported(resumed).startswith((folder / "runs.csv").read_text())
