"""A study is an experiment file and the claims that its result speaks to."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from skerry.analysis.statistics.samples import Sample
from skerry.studies.criteria import Criterion, Finding, Verdict
from skerry.studies.series import Series, group


class Claim:
    """`caveat` says where the study leaves the theorem's conditions, or settles what they leave open."""

    def __init__(self, source: str, text: str, *criteria: Criterion, caveat: str = "") -> None:
        self.source, self.text, self.criteria, self.caveat = source, text, criteria, caveat

    def findings(self, series: list[Series]) -> list[tuple[Criterion, Finding]]:
        return [
            (rule, rule.judge(each, series)) for rule in self.criteria for each in series if rule.covers(each)
        ]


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
    """`full` overrides the file's keys with larger sizes.

    Raise `revision` when the file changes by more than added runs, sizes or variants. The result then gets
    another name, so a folder with the earlier one can still be resumed.
    """

    def __init__(
        self, name: str, title: str, full: dict[str, object], *claims: Claim, revision: int = 1
    ) -> None:
        self.name, self.title, self.full, self.claims = name, title, full, claims
        self.file = Path(__file__).with_name(f"{name}.toml")
        self.result_name = name if revision == 1 else f"{name}-{revision}"

    def judge(self, samples: Iterable[Sample]) -> list[Judgement]:
        series = group(samples)
        return [Judgement(self, claim, claim.findings(series)) for claim in self.claims]
