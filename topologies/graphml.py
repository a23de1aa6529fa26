"""GraphML files.

nx.read_graphml expands entities, invents nodes for mistyped ends, skips all graphs but the first and
knows no line numbers. A topology needs only three elements, so they are read here.
"""

from pathlib import Path
from xml.parsers import expat

import networkx as nx

from skerry.inputs.errors import InputError, brief
from skerry.topologies.topology import MAX_ISLANDS

NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
DIRECTED = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}


def read_graphml(text: str, path: Path) -> nx.DiGraph:
    """The graph of a GraphML text. Its nodes are integers if all ids are."""
    reader = _Reader()
    content = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(content))
    try:
        reader.parser.Parse(content, True)
    except expat.ExpatError as error:
        reason = f"broken XML ({expat.ErrorString(error.code)}); mend it or export the graph again"
        raise InputError(f"{path}, line {skipped + error.lineno}: {reason}") from None
    except InputError as error:
        raise InputError(f"{path}, line {skipped + reader.line}: {error}") from None
    for end, line in reader.ends.items():
        if end not in reader.nodes:
            raise InputError(f"{path}, line {skipped + line}: no node has the id {brief(end)}; add it")
    return _graph(list(reader.nodes), reader.edges)


def _graph(ids: list[str], edges: list[tuple[str, str]]) -> nx.DiGraph:
    numbers = {name: int(name) for name in ids if name.isdecimal() and len(name) < 19}
    nodes = numbers if len(set(numbers.values())) == len(ids) else {name: name for name in ids}
    graph = nx.empty_graph(nodes.values(), nx.DiGraph)
    graph.add_edges_from((nodes[u], nodes[v]) for u, v in edges)
    return graph


class _Reader:
    """Collects nodes and edges as the parser meets them."""

    def __init__(self) -> None:
        self.nodes: dict[str, None] = {}  # An ordered set.
        self.edges: list[tuple[str, str]] = []
        self.ends: dict[str, int] = {}  # With their first lines: an edge may precede its nodes.
        self.edge_default: str | None = None
        self.line = 1
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartElementHandler = self._element
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._declaration

    def _declaration(self, *_: object) -> None:
        self.line = self.parser.CurrentLineNumber
        raise InputError("XML entities and attribute lists can expand without limit; remove the DOCTYPE")

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        self.line = self.parser.CurrentLineNumber
        match tag.removeprefix(f"{NAMESPACE} "), attributes:
            case "graph", _ if self.edge_default is None:
                self.edge_default = attributes.get("edgedefault", "")
            case "graph", _:
                raise InputError("a second or nested graph; keep one flat graph in the file")
            case "node", {"id": name}:
                self._node(name)
            case "edge", {"source": source, "target": target}:
                self._edge(source, target, attributes.get("directed", self.edge_default or ""))
            case "node" | "edge", _:
                raise InputError("a node needs an id, and an edge a source and a target")
            case "hyperedge", _:
                raise InputError("a hyperedge has no meaning for migration; use plain edges")
            case other, _ if other.endswith(" graph") and self.edge_default is None:
                raise InputError(f"not GraphML; export the graph in the namespace {NAMESPACE}")

    def _node(self, name: str) -> None:
        if name in self.nodes:
            raise InputError(f"a second node has the id {brief(name)}; give each its own")
        if len(self.nodes) == MAX_ISLANDS:
            raise InputError(f"more islands than the limit of {MAX_ISLANDS:,}")
        self.nodes[name] = None

    def _edge(self, source: str, target: str, direction: str) -> None:
        directed = DIRECTED.get(direction.strip().lower())
        if directed is None:
            cure = 'give the graph edgedefault="directed" or "undirected"'
            raise InputError(f"the edge's direction is unknown; {cure}")
        self.ends.setdefault(source, self.line)
        self.ends.setdefault(target, self.line)
        self.edges.append((source, target))
        if not directed:
            self.edges.append((target, source))
