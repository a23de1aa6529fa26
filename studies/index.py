"""The page of verdicts, with a figure for each claim."""

import itertools
from collections import Counter

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from skerry.analysis.plots import style
from skerry.analysis.report import page
from skerry.analysis.statistics.estimates import Estimate, columns_of
from skerry.studies.criteria import Growth, Probability, Verdict
from skerry.studies.series import Series
from skerry.studies.study import Judgement

LEAD = (
    "These are the claims of D. Sudholt's survey “The Benefits of Population Diversity in Evolutionary "
    "Algorithms”, in our words, with theorems numbered as they appear. A finite experiment proves no "
    "asymptotic claim: “agrees” says that the measurement meets a criterion that was fixed from the theorem, "
    "and no more.",
    "Every criterion is judged on a whole 95% interval. A stated probability or constant agrees only if all "
    "of the interval keeps to it. An exact bound lies inside the interval at any size, and the verdict is "
    "“meets its bound” once that interval is narrow. A bound on the growth agrees within a quarter of a "
    "power of n, which can hide a logarithmic factor. It is contradicted "
    "from three quarters on, or if most runs are cut off beyond it. Where a theorem gives an exponential "
    "time, the study sees only that runs fail within its budget.",
)


def tally(judgements: list[Judgement]) -> str:
    counts = Counter(each.verdict for each in judgements)
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in Verdict)


def index(judgements: list[Judgement], experiments: dict[str, str]) -> str:
    """`experiments` has the text of each study's file, as it was run."""
    overview = [("claim", "verdict", "study", "in short")]
    overview += [
        (each.claim.source, str(each.verdict), each.study.name, each.claim.text) for each in judgements
    ]
    sections = {"Verdicts": [page.paragraph(tally(judgements)), page.table(overview)]}
    for study, own in itertools.groupby(judgements, lambda each: each.study):
        text = page.preformatted(experiments[study.name])
        file = f"<details><summary>The experiment</summary>{text}</details>"
        sections[study.title] = [*(piece for each in own for piece in _claim(each)), file]
    return page.document("The survey, measured", sections, map(page.paragraph, LEAD))


def _claim(judgement: Judgement) -> list[str]:
    claim = judgement.claim
    rows = [("of", "criterion", "measured", "verdict")]
    rows += [
        (str(each.series), str(rule), each.measured, str(each.verdict)) for rule, each in judgement.findings
    ]
    doubts = [rule.doubt for rule, each in judgement.findings if each.verdict == Verdict.NOT_VISIBLE]
    return [
        f"<h3>{page.escape(claim.source)}: {judgement.verdict!s}</h3>",
        page.paragraph(f"{claim.text} {claim.caveat}"),
        page.table(rows),
        *map(page.paragraph, dict.fromkeys(doubts)),
        page.image(figure_of(judgement), f"Measurements for {claim.source}"),
    ]


def figure_of(judgement: Judgement) -> Figure:
    """Rates and mean generations over the size, whichever the criteria ask about."""
    findings = judgement.findings
    rates = {str(each.series): (rule, each) for rule, each in findings if isinstance(rule, Probability)}
    times = {str(each.series): each.series for rule, each in findings if not isinstance(rule, Probability)}
    times |= {str(each.rival): each.rival for _, each in findings if each.rival}
    names = list(dict.fromkeys([*rates, *times]))
    figure, panels = style.new_panels(bool(rates) + bool(times), "problem size", "", 2.6 + 0.1 * len(names))
    for name, (rule, finding) in rates.items():
        _draw(panels[0], finding.series, finding.series.rates(rule.outcome), name, names.index(name))
        panels[0].set_ylabel(f"{rule.outcome} rate")
    if rates:
        highest = panels[0].dataLim.ymax
        top = highest if highest < 0.01 else 1  # Or a rare event looks like none.
        panels[0].set_ylim(-0.04 * top, 1.04 * top)
    of_successes = any(isinstance(rule, Growth) and rule.of_successes for rule, _ in findings)
    for name, series in times.items():
        _draw(panels[-1], series, series.means(), name, names.index(name))
        panels[-1].set(ylabel=f"mean generations{' of successes' * of_successes}", yscale="log")
    orders = {
        rule.order: each.series for rule, each in findings if isinstance(rule, Growth) and each.series.samples
    }
    for (order, series), dashes in zip(orders.items(), style.DASHES[1:], strict=False):
        units, start = series.values(order), series.means()[0].value
        guide = [unit * start / units[0] for unit in units]
        panels[-1].plot(
            series.sizes, guide, color=style.GREY, linewidth=0.8, linestyle=dashes, label=f"∝ {order}"
        )
    lines = {
        label: line for axes in panels for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(lines.values(), lines.keys(), loc="outside right upper", frameon=False, fontsize=8)
    return figure


def _draw(axes: Axes, series: Series, estimates: list[Estimate], name: str, number: int) -> None:
    look = style.line_style(number)
    values, low, high, _ = columns_of(estimates)
    axes.plot(series.sizes, values, label=name, **look)
    axes.vlines(series.sizes, low, high, look["color"])
    axes.set_xscale("log")
    axes.set_xticks(series.sizes, map(str, series.sizes))
    axes.xaxis.set_minor_locator(NullLocator())
