"""Who may import whom. Imports within functions, and those for annotations, count too."""

import sys

import grimp
import networkx as nx
import pytest
from support import ROOT

# The parts of a package, from the bottom up: none may import a later one, even by way of others.
# Those that a bar joins may not import each other.
LAYERS = {
    "skerry": "inputs kernels problems topologies islands results analysis studies launch",
    "skerry.inputs": "errors files code keys",
    "skerry.problems": "genomes problem instances|user benchmarks",
    "skerry.topologies": "topology files|generators choice|measures",
    "skerry.islands": (
        "population survival strategies island variation evaluation evolution migration model engine"
    ),
    "skerry.results": "hdf5 reader iohanalyzer|writing",
    "skerry.analysis": "statistics theory plots report",
    "skerry.launch": "signals|streams|variables mpi|planning calls execution api optimising|slurm cli start",
}
PACKAGES = LAYERS["skerry"].split()


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """grimp cannot follow the hook of an editable install, so it gets links in the installed layout."""
    tree = tmp_path_factory.mktemp("links") / "skerry"
    tree.mkdir()
    for path in [*ROOT.glob("api/*.py"), *(ROOT / package for package in PACKAGES)]:
        (tree / path.name).symlink_to(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(sys.modules, "skerry")
        patch.syspath_prepend(tree.parent)
        return grimp.build_graph("skerry", include_external_packages=True, cache_dir=None)


def test_every_package_has_a_layer_and_every_file_is_read(graph):
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == {"api", *PACKAGES}
    files = [path for folder in ("api", *PACKAGES) for path in (ROOT / folder).rglob("*.py")]
    assert len(graph.find_descendants("skerry")) + 1 == len(files)


@pytest.mark.parametrize("package", LAYERS)
def test_no_layer_imports_a_higher_one(graph, package):
    layers = [{f"{package}.{name}" for name in layer.split("|")} for layer in LAYERS[package].split()]
    assert set().union(*layers) <= graph.modules  # grimp would pass over one that has been renamed.
    assert not graph.find_illegal_dependencies_for_layers(layers[::-1])


def test_no_package_imports_the_front_door(graph):
    front = {"skerry", "skerry.moved"}
    assert {each for module in front for each in graph.find_modules_that_directly_import(module)} <= front


def test_no_modules_import_each_other(graph):
    imports = nx.DiGraph(
        {each: graph.find_modules_directly_imported_by(each) - {each} for each in graph.modules}
    )
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []


@pytest.mark.parametrize(("library", "home"), [("mpi4py", "skerry.launch.mpi"), ("h5py", "skerry.results")])
def test_one_package_knows_a_library(graph, library, home):
    assert graph.find_modules_that_directly_import(library) <= graph.find_descendants(home)
