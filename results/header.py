"""What a result says about its experiment."""

import hashlib
import json
import uuid
from dataclasses import asdict, dataclass, field
from typing import Any

import h5py
import numpy as np

from skerry.inputs.errors import brief
from skerry.results.layout import FORMAT


@dataclass(frozen=True)
class Configuration:
    """One combination of the sweep."""

    labels: dict[str, Any]  # The swept keys and the variant.
    settings: dict[str, Any]  # Every key as resolved, by its dotted name.
    runs: int
    n: int
    genome: str  # "bits" or "permutation"
    minimize: bool
    objectives: int
    dynamic: bool
    worst_feasible: float | None  # Worse values carry a penalty.
    sources: dict[str, str]  # By key, the SHA-256 of the instance file or the code that it names.
    topology: str  # Its name under /topologies.

    @property
    def islands(self) -> int:
        return self.settings["islands.count"]

    @property
    def solution_bytes(self) -> int:
        return (self.n + 7) // 8 if self.genome == "bits" else 4 * self.n

    def essentials(self) -> dict[str, Any]:
        """All that decides its runs. Files and code count by their content, wherever they lie."""
        contents = {key: f"content {sha[:12]}" for key, sha in self.sources.items()}
        return {**self.settings, **contents, "islands.topology": self.topology}

    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.essentials(), sort_keys=True).encode()).hexdigest()[:16]

    def decode(self, solutions: np.ndarray) -> np.ndarray:
        """Stored solutions as a matrix with a row of n numbers each."""
        rows = solutions.reshape(-1, self.solution_bytes)
        if self.genome == "bits":
            return np.unpackbits(rows, axis=1, count=self.n, bitorder="little")
        return rows.view("<u4")


def differences(old: Configuration, new: Configuration) -> list[str]:
    """What makes two configurations differ, in words."""
    before, after = (each.essentials() | {"variant": each.labels.get("variant")} for each in (old, new))
    return [
        f"{key}: the content of {new.settings.get(key)} has changed"
        if key in old.sources and key in new.sources
        else f"{key}: {brief(before.get(key))} has become {brief(after.get(key))}"
        for key in {**before, **after}
        if repr(before.get(key)) != repr(after.get(key))
    ]


@dataclass(frozen=True)
class StoredTopology:
    """Directed (source, target) edges. A complete graph lists none."""

    edges: np.ndarray
    complete: bool
    note: str


def new_token() -> str:
    return uuid.uuid4().hex[:12]


@dataclass(frozen=True)
class Header:
    experiment: str
    seed: int
    versions: dict[str, str]
    configurations: list[Configuration]
    topologies: dict[str, StoredTopology]
    identity: str = field(default_factory=new_token)  # Lasts as long as the result.
    edition: str = field(
        default_factory=new_token
    )  # Changes with each merge; shards name the one they add to.

    def write(self, file: h5py.File) -> None:
        file.attrs.update(
            format="skerry", format_version=FORMAT, seed=self.seed, versions=json.dumps(self.versions)
        )
        file.attrs.update(identity=self.identity, edition=self.edition)
        file["experiment"] = self.experiment
        file["configurations"] = [json.dumps(asdict(each)) for each in self.configurations]
        for name, topology in self.topologies.items():
            filters = {"compression": "gzip", "shuffle": True} if len(topology.edges) else {}
            edges = file.create_dataset(f"topologies/{name}", data=topology.edges, **filters)
            edges.attrs.update(complete=topology.complete, note=topology.note)

    @classmethod
    def read(cls, file: h5py.File) -> "Header":
        return cls(
            experiment=file["experiment"][()].decode(),
            seed=int(file.attrs["seed"]),
            versions=json.loads(file.attrs["versions"]),
            configurations=[Configuration(**json.loads(text)) for text in file["configurations"][:]],
            topologies={
                name: StoredTopology(edges[:], bool(edges.attrs["complete"]), edges.attrs["note"])
                for name, edges in file["topologies"].items()
            },
            identity=file.attrs["identity"],
            edition=file.attrs["edition"],
        )

    def renewed(self) -> "Header":
        return Header(**{**vars(self), "edition": new_token()})
