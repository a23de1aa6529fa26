"""Users' own topologies from edge-list and GraphML files."""

from pathlib import Path

import networkx as nx
import pytest

from skerry.inputs.edges import parse_edges
from skerry.inputs.errors import InputError
from skerry.inputs.keys import Section
from skerry.topologies import choose_topology

PATH = [[0, 1], [1, 2], [2, 3]]
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


@pytest.fixture
def read(tmp_path):
    def read(content=None, encoding="utf-8", **keys):
        if content is not None:
            (tmp_path / "net").write_bytes(content.encode(encoding))
        return choose_topology(Section("islands", {"topology": "net", **keys}, tmp_path), 1)

    return read


def graphml(body, graph='edgedefault="directed"'):
    return f"<graphml>\n<graph {graph}>\n{body}\n</graph></graphml>"


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n1 2\n2 3",
        "3 4\r\n2 3\r\n1 2\r\n",
        "west north\nnorth east\neast south\n",
        "# title\n\n% more\n 0   1  # why\n1\t\t2\n// 3 0\n2 3\n",
        "Source,Target,Weight\n0,1,1\n1, 2, 2.5\n2,3,1e-3\n,,\n",
        "sep=;\nfrom;to;w;\n0;1;0,5;\n1;2;1;\n2;3;2;\n",
        "target source\n1 0\n2 1\n3 2\n",
        '"Fair Isle","Foula"\nFoula,"Papa Stour"\nPapa Stour,Yell\n',
        "u v\nv w\nw x\n",
        "u v\n0 1\n1 2\n2 3\n",
        "0 1 {}\n1 2 {'weight': 3, 'color': '#fff'}\n2 3 {}\n",
        "0.0e+00 1.0e+00\n01 2.0\n2 3\n",
        "0 1\n0 1\n1 1\n1 2\n2 3\n",
    ],
)
def test_ways_to_write_a_path(read, text):
    topology = read(text, directed=True)
    assert (topology.count, topology.edges.tolist()) == (4, PATH)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings(read, encoding):
    assert read("# Tromsø\n0 1\n", encoding).edges.tolist() == [[0, 1], [1, 0]]
    declared = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    assert read(declared + graphml('<node id="ø"/><node id="å"/>'), encoding).count == 2


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist, nx.write_graphml])
def test_what_networkx_writes(read, tmp_path, write):
    graph = nx.relabel_nodes(nx.wheel_graph(12), lambda node: (5 * node + 3) % 12)
    nx.set_edge_attributes(graph, 0.5, "weight")
    write(graph, tmp_path / "net")
    assert set(read().graph().edges) == set(graph.to_directed().edges)


def test_count_settles_what_unused_numbers_mean(read):
    assert read("0 1\n1 3\n", directed=True, count=4).edges.tolist() == [[0, 1], [1, 3]]
    assert read(directed=True, count=3).edges.tolist() == [[0, 1], [1, 2]]
    with pytest.raises(InputError, match=r"no edge has 2.*to 3.*to 4"):
        read()


def test_letters_are_not_taken_for_a_header_among_names(read):
    assert read("u v\nw x\n").count == 4


def test_a_loop_declares_an_island_without_edges(read):
    topology = read("0 1\n2 2\n")
    assert topology.count == 3 and "loops dropped: 1" in topology.note


def test_graphml_with_mixed_directions_and_an_isolated_island(read):
    edges = '<edge source="b" target="a"/><edge source="b" target="c" directed="false"/>'
    topology = read(graphml(f'{edges}{NODES}<node id="d"/>'))
    assert (topology.count, topology.edges.tolist()) == (4, [[1, 0], [1, 2], [2, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "no edges"),
        ("0 1\n2\n", "line 2: '2' is not an edge"),
        ("0,1\n1,,2\n", "line 2.*not an edge"),
        ("0 1 0 1\n1 0 1 0\n", "line 1.*not an edge"),
        ("0 1 1\n1 0 1\n1 1 0\n", "line 3: weight 0"),
        ("0 1 2\n1 2\n", "line 2: has 2 columns"),
        ("a -> b\n", "line 1.*not a weight"),
        ("0 1\n1 O\n", "line 2: 'O' is a name"),
        ("0 1\n1 -2\n", "line 2: '-2' is not an island's number"),
        ("0 1\n1 2.5\n", "line 2: '2.5'"),
        ("0 1\n1 1e999\n", "line 2: '1e999'"),
        ("0 1\n1 99999999999\n", "no edge has 2"),
        ("3 2\n0 1\n1 2\n", "line 1.*numbers of nodes and edges"),
        ("here there\na b\nb c\n", "line 1.*may be a header"),
        pytest.param("0 " * 1000, "line 1: is too long", id="long"),
        (graphml(NODES)[:-5], "line 4: broken XML"),
        ("\n" + graphml(NODES + '\n<edge source="a" target="x"/>'), "line 5: no node has the id 'x'"),
        (graphml(NODES + NODES), "line 3: a second node"),
        (graphml("<node/>"), "line 3: a node needs an id"),
        (graphml('<node id="a"><graph/></node>'), "line 3: a second or nested graph"),
        (graphml(NODES + "<hyperedge/>"), "line 3: a hyperedge"),
        (graphml(NODES + '<edge source="a" target="b"/>', graph=""), "line 3.*edgedefault"),
        (graphml(""), "0 nodes"),
        ('<gexf xmlns="urn:gexf"><graph/></gexf>', "line 1: not GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + graphml("&b;"), "line 1: XML entities"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=f"net.*{message}"):
        read(text)


def test_mismatched_missing_and_oversized_files(read, monkeypatch):
    with pytest.raises(InputError, match=r"net: the graph has 2 nodes, but islands\.count is 3"):
        read("0 1\n", count=3)
    with pytest.raises(InputError, match=r"islands\.topology.*ring\.txt: cannot be read"):
        read(topology="ring.txt")
    with pytest.raises(InputError, match="line 2: more edges than the limit"):
        parse_edges("0 1\n1 2\n", Path("net"), limit=1)
    monkeypatch.setattr("skerry.topologies.choice.MAX_FILE_SIZE", 2)
    with pytest.raises(InputError, match="larger than the limit"):
        read()


@pytest.mark.parametrize(("text", "extra"), [("a b\nb c", {"directed": False}), (graphml(NODES), {})])
def test_resolved_keys(tmp_path, text, extra):
    (tmp_path / "ring").write_text(text)
    section = Section("islands", {"topology": Path("ring")}, tmp_path)
    choose_topology(section, 1)
    assert section.resolved == {"count": 3, "topology": "ring", **extra}
