"""The examples in the docs, and under examples/, work."""

import re
import shutil
import subprocess
import sys

import pytest
from support import BIN, ROOT

from skerry.launch import evaluate, run
from skerry.launch.planning.catalogue import known_keys

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    """A block that starts with `# name.ext` is saved under that name. Other toml and python blocks run,
    and so do the `skerry` lines of sh blocks."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, code in BLOCK.findall(page.read_text()):
        if named := re.match(r"# (\w+\.\w+)\n", code):
            (tmp_path / named[1]).write_text(code)
        elif language == "toml":
            (tmp_path / "block.toml").write_text(code)
            assert run("block.toml", quiet=True).complete
        elif language == "python":
            (tmp_path / "block.py").write_text(code)
            subprocess.run([sys.executable, "block.py"], check=True, timeout=300)
        elif language == "sh":
            for line in re.findall(r"^skerry .*", code, re.MULTILINE):
                subprocess.run(f"{BIN}/{line}", shell=True, check=True, timeout=300)
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.name)
def test_example(path):
    assert run(path, set={"runs": 1, "stop.generations": 200}, quiet=True).complete


def test_the_classifier_is_tuned():
    """With its default settings, the model scores 97.2% in cross-validation and 96.5% on the test set."""
    folder = ROOT / "examples/tuning"
    printed = subprocess.check_output(
        [sys.executable, "-P", folder / "classifier.py"], text=True, timeout=300
    )
    tuned, tested = map(float, re.findall(r"([\d.]+)%", printed))
    assert tuned > 97.2 and tested >= 96.5
    assert run(folder / "classifier.toml", set={"stop.evaluations": 1}, quiet=True).best.value > 0.9


def test_the_controller_is_tuned():
    path = ROOT / "examples/controller/controller.toml"
    best = run(path, set={"stop.evaluations": 150}, ranks=2, quiet=True).best
    assert best.feasible and best.value < evaluate(path, {"gain": 0.5, "reset": 5, "rate": 1})


def test_the_manual_names_every_key():
    manual = "".join(page.read_text() for page in PAGES[2:])
    assert [key for key in known_keys() if f"`{key.rpartition('.')[2]}`" not in manual] == []
