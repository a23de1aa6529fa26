import io
import json

import iohinspector
import numpy as np
import pandas as pd
import pytest
from support import exported, simulate, skerry

from skerry.inputs.errors import InputError
from skerry.results import export, export_iohanalyzer


@pytest.fixture(scope="module")
def result():
    return simulate(
        4,
        problem={"name": "onemax"},
        stop={"generations": 100},
        sweep={"problem.n": [8, 40]},
        variant=[{"label": "=one"}, {"label": "three", "islands": {"count": 3}}],
    )


@pytest.mark.parametrize("table", ["runs", "trajectories", "populations", "migrations"])
def test_json_and_pandas_hold_what_csv_holds(result, table):
    text = exported(result, table).replace("'=one", "=one")  # Only spreadsheets need the mark.
    expected = pd.read_csv(io.StringIO(text), dtype={"best_solution": str, "solution": str})
    pd.testing.assert_frame_equal(result.to_pandas(table), expected, check_dtype=False)
    export(result, stream := io.StringIO(), table, "json")
    assert json.loads(stream.getvalue()) == expected.to_dict("records")


@pytest.mark.parametrize("number", [4, -1, "0", 1.5])
def test_a_configuration_that_does_not_exist(result, number):
    for read in (result.table, result.solutions):
        with pytest.raises(InputError, match=r"no configuration .* 0 to 3"):
            read("runs", number)


def read_back(folder):
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager


def test_iohinspector_reads_the_runs(result, tmp_path):
    assert skerry("export", result.path, "--format", "iohanalyzer", "-o", tmp_path).returncode == 0
    manager = read_back(tmp_path)
    assert set(manager.overview["function_name"]) == {"onemax"}
    for number, each in enumerate(result.configurations):
        chosen = manager.select(algorithms=[f"ea variant={each.labels['variant']}"], dimensions=[each.n])
        runs, rows = result.table("runs", number), result.table("trajectories", number)
        assert list(chosen.overview["evals"]) == list(runs["evaluations"])
        assert list(chosen.overview["best_y"]) == list(runs["best_fitness"])
        data = chosen.load(monotonic=False)
        assert set(data["run_id"]) == {1, 2, 3, 4}
        for run, count, value in data.select("run_id", "evaluations", "raw_y").iter_rows():
            so_far = (rows["run"] == run - 1) & (rows["generation"] <= (count - 1) // each.islands)
            assert value == rows["best_fitness"][so_far].max()


def test_iohinspector_reads_minimised_fractions(tmp_path):
    problem = {"name": "python", "n": 9, "function": lambda x: float(np.sum(x)) / 7 - 0.5, "minimize": True}
    result = simulate(1, problem=problem, stop={"generations": 20})
    export_iohanalyzer(result, tmp_path)
    manager = read_back(tmp_path)
    assert not manager.data_sets[0].function.maximization
    assert manager.load()["raw_y"].min() == result.runs["best_fitness"][0]


def test_bad_exports(result, tmp_path):
    (tmp_path / "old").touch()
    for options in (
        ["iohanalyzer"],
        ["iohanalyzer", "-o", tmp_path],
        ["iohanalyzer", "-o", tmp_path / "old"],
        ["json", "-o", "x"],
    ):
        refused = skerry("export", result.path, "--format", *options)
        assert refused.returncode == 2 and "Traceback" not in refused.stderr
