"""--force keeps the old result until the new one has a run, and no job ends well with runs missing."""

import re

import pytest
from support import all_exports

from skerry import summary
from skerry.inputs.errors import InputError, JobError
from skerry.launch import run, signals
from skerry.launch.execution import runner, saving
from skerry.results import load

OLD = {"seed": 1, "runs": 20, "problem": {"name": "onemax", "n": 20}}
NEW = {"runs": 3, "problem": {"name": "onemax", "n": 200}}


@pytest.fixture
def out(tmp_path):
    return run(OLD, tmp_path / "out.h5", quiet=True).path


@pytest.fixture
def interrupted(monkeypatch):
    """Starts a job, and stops it in generation 50 of a run."""

    def attempt(experiment, output, number, **options):
        def share(self):
            if self.team.state.run == number and self.team.state.now >= 50:
                signals.requested.set()
            return 0.0

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(runner, "PAUSE_SECONDS", 1e-9)
            patch.setattr(runner.Runner, "share_of_run", property(share))
            run(experiment, output, quiet=True, **options)

    return attempt


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_job_that_fails_before_its_first_run_replaces_nothing(out, ranks):
    before = out.read_bytes()
    failing = {"problem": {"name": "python", "n": 9, "function": lambda x: 1 / 0}, "stop": {"generations": 9}}
    with pytest.raises(JobError, match="ZeroDivisionError"):
        run(failing, out, force=True, ranks=ranks, quiet=True)
    assert out.read_bytes() == before
    assert run(OLD | {"runs": 21}, out, resume=True, quiet=True).finished_runs == 21
    assert [path.name for path in out.parent.iterdir()] == ["out.h5"]


def test_an_interrupted_job_keeps_both_the_old_result_and_its_own_checkpoint(out, interrupted, capsys):
    interrupted(NEW, out, 0, force=True)
    assert load(out).finished_runs == 20
    with pytest.raises(InputError, match="cannot be resumed"):
        run(NEW | {"problem": {"name": "onemax", "n": 9}}, out, resume=True)
    result = run(NEW | {"runs": 4}, out, resume=True)
    assert "1 from a checkpoint" in capsys.readouterr().err
    assert all_exports(result) == all_exports(run(NEW | {"runs": 4, "seed": result.seed}, quiet=True))
    assert [path.name for path in out.parent.iterdir()] == ["out.h5"]


def test_an_unfinished_old_result_keeps_its_shards_and_checkpoints(out, interrupted, capsys):
    longer = NEW | {"seed": 2}
    interrupted(longer, out, 1, force=True)
    assert (load(out).seed, load(out).finished_runs) == (2, 1)
    interrupted(NEW | {"seed": 3}, out, 0, force=True)
    assert all_exports(run(longer, out, resume=True)) == all_exports(run(longer, quiet=True))
    assert "2 of 3 runs (1 from a checkpoint)" in capsys.readouterr().err


def test_a_kill_between_the_first_shard_and_the_replacement_loses_nothing(
    out, interrupted, monkeypatch, capsys
):
    with monkeypatch.context() as patch:
        patch.setattr(saving, "commit", lambda output, header: None)
        interrupted(NEW, out, 1, force=True)
    assert load(out).finished_runs == 20
    assert run(NEW, out, resume=True).finished_runs == 3
    assert "2 of 3 runs (1 from a checkpoint)" in capsys.readouterr().err


def test_a_job_that_is_to_replace_a_result_can_be_followed(out, interrupted, tmp_path):
    interrupted(NEW | {"seed": 2}, out, 0, force=True)
    assert re.search(
        r"--force will replace .*\n  Best so far in run 0: 1\d\d at [01]{200}\n", str(summary(out))
    )
    for seed in (2, 3):
        interrupted(NEW | {"seed": seed}, tmp_path / "new.h5", 0, force=True)
        followed = load(tmp_path / "new.h5")
        assert followed.seed == seed and followed.best.value == followed.best.solution.sum() > 100
    assert run(NEW, tmp_path / "new.h5", resume=True, quiet=True).seed == 3 and followed.complete


def test_a_share_without_runs_replaces_too(out):
    assert run(NEW | {"seed": 2}, out, force=True, share=(8, 9), quiet=True).planned_runs == 3


def test_a_job_whose_shards_were_removed_fails(tmp_path, monkeypatch):
    save = saving.Saver.save_finished

    def save_and_lose(self):
        save(self)
        for path in tmp_path.glob("*.parts/*.h5"):
            path.unlink()

    with monkeypatch.context() as patch, pytest.raises(JobError, match="lacks 20 of the job's runs"):
        patch.setattr(saving.Saver, "save_finished", save_and_lose)
        run(OLD, tmp_path / "out.h5", quiet=True)
    assert run(OLD, tmp_path / "out.h5", resume=True, quiet=True).complete
