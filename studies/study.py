"""A study is an experiment file and the claims that its result speaks to."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from skerry.analysis.samples import by_configuration
from skerry.results import Result
from skerry.studies.criteria import Criterion, Finding, Series, Verdict


class Claim:
    """`caveat` says where the study leaves the theorem's conditions, or settles what they leave open."""

    def __init__(self, source: str, text: str, *criteria: Criterion, caveat: str = "") -> None:
        self.source, self.text, self.criteria, self.caveat = source, text, criteria, caveat


@dataclass(frozen=True)
class Judgement:
    study: "Study"
    claim: Claim
    findings: list[tuple[Criterion, Finding]]

    @property
    def verdict(self) -> Verdict:
        """The worst of the findings."""
        return max(finding.verdict for _, finding in self.findings)


class Study:
    """`full` overrides the file's keys with sizes for a cluster."""

    def __init__(self, name: str, title: str, full: dict[str, Any], *claims: Claim) -> None:
        self.name, self.title, self.full, self.claims = name, title, full, claims
        self.file = Path(__file__).with_name(f"{name}.toml")

    def judge(self, result: Result) -> list[Judgement]:
        found: dict[tuple[str, str], Series] = {}
        for configuration, runs in sorted(by_configuration(result), key=lambda sample: sample[0].n):
            names = configuration.labels.get("variant", ""), configuration.settings["problem.name"]
            found.setdefault(names, Series(*names, [])).samples.append((configuration, runs))
        series = list(found.values())
        return [
            Judgement(
                self, claim, [(each, finding) for each in claim.criteria for finding in each.findings(series)]
            )
            for claim in self.claims
        ]
