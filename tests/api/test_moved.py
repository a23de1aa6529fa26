"""The import paths of earlier releases keep working."""

import importlib
import pickle
import shutil
import subprocess
import sys

import pytest
from support import ROOT, exported

import skerry
from skerry.moved import MOVED

# Every module that a manual or CONTRIBUTING.md has named, with something that it held. Only ever add to it.
NAMED = {
    "analysis.comparisons": "pairwise",
    "analysis.curves": "fixed_budget",
    "analysis.plots": "success_rates",
    "analysis.scaling": "exponents",
    "analysis.summaries": "summary",
    "analysis.theory": "exact",
    "inputs.errors": "InputError",
    "inputs.keys": "Section",
    "islands.archipelago": "Archipelago",
    "islands.checkpoints": "VERSION",
    "islands.crossover": "CROSSOVERS",
    "islands.diversity": "MECHANISMS",
    "islands.engine": "Engine",
    "islands.evolution": "Evolution",
    "islands.model": "Model",
    "islands.mutation": "MUTATIONS",
    "islands.survival": "Survival",
    "islands.tie_breaks": "TIE_BREAKS",
    "kernels.structs": "Struct",
    "launch.experiment": "Experiment",
    "launch.job": "Job",
    "launch.rank": "Rank",
    "problems.bits": "Bits",
    "problems.problem": "Size",
    "results.layout": "FORMAT",
    "studies.survey": "STUDIES",
    "topologies.generators": "TOPOLOGIES",
}


def test_every_named_module_holds_what_it_held():
    for module, name in NAMED.items():
        assert hasattr(importlib.import_module(f"skerry.{module}"), name), module


def test_an_old_path_gives_the_very_module_and_leaves_it_its_name():
    for old, new in MOVED.items():
        module = importlib.import_module(f"skerry.{old}")
        assert module is sys.modules[f"skerry.{new}"]
        assert module.__name__ == module.__spec__.name == f"skerry.{new}"


@pytest.mark.parametrize(
    "code",
    [
        "import skerry.launch.experiment; found = skerry.launch.experiment.Experiment",
        "from skerry.launch import experiment; found = experiment.Experiment",
        "from skerry.launch.experiment import Experiment as found",
        r"import pickle; found = pickle.loads(b'cskerry.launch.experiment\nExperiment\n.')",
    ],
)
def test_each_form_of_import_can_come_first(code):
    subprocess.run(
        [sys.executable, "-c", f"{code}; import skerry; assert found is skerry.Experiment"], check=True
    )


def test_an_old_pickle_of_an_experiment_loads():
    experiment = skerry.Experiment(problem={"name": "onemax", "n": 9})
    old = pickle.dumps(experiment, 0).replace(b"launch.planning.experiment", b"launch.experiment")
    assert b"skerry.launch.experiment" in old and pickle.loads(old) == experiment


@pytest.mark.parametrize("name", ["skerry.islands.mutations", "email.islands.mutation", "problems.bits"])
def test_other_names_stay_unknown(name):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(name)


def experiment_with(name):
    return {"seed": 1, "runs": 3, "problem": {"name": name, "n": 20}}


@pytest.mark.parametrize("stored", ["none", "format-1.h5", "format-2.h5"])
def test_an_experiment_and_its_stored_result_may_name_a_class_by_its_old_module(stored, tmp_path, capsys):
    out = tmp_path / "out.h5"
    if stored != "none":
        shutil.copy(ROOT / "tests/stored/old-module-name" / stored, out)
        with pytest.raises(skerry.InputError, match="OneMax' has become"):
            skerry.run(experiment_with("skerry.problems.prefixes:LeadingOnes"), out, resume=True)
    result = skerry.run(experiment_with("skerry.problems.unitation:OneMax"), out, resume=True)
    messages = capsys.readouterr().err.replace("compiling…\n", "")
    assert messages.startswith("3 runs" if stored == "none" else "1 of 3 runs")
    fresh = skerry.run(experiment_with("onemax"), set={"algorithm.leap": stored == "none"})
    assert exported(result) == exported(fresh)
