"""An axis for raw values of a function, which may span many magnitudes, or be infinite or far off."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from skerry.analysis.plots import scales, style
from skerry.analysis.plots.scales import Scale

STRIP = 0.11  # The height of a strip beside the scale, whose own is 1.
FAR = 20  # An outlier would stretch the axis by this factor.
FEW = 8  # Among fewer distinct values, none is an outlier.


@dataclass(frozen=True)
class ValueAxis:
    """A scale from 0 to 1, and strips beyond its ends for what has no place on it."""

    scale: Scale
    low: float
    high: float
    origin: float | None  # If the scale is one of distances, from where.
    below: str  # The label of a strip, or nothing if it is not needed.
    above: str

    @classmethod
    def of(cls, name: str, values: np.ndarray, best: float, sign: int) -> "ValueAxis":
        low, high = _without_outliers(np.unique(values[np.abs(values) < style.LARGEST]))
        kept, origin = values[(values >= low) & (values <= high)], None
        scale = scales.of_values(f"{name}\n({'lower' if sign < 0 else 'higher'} is better)", kept)
        if not scale.log and scale.start != scale.end and best == (low if sign < 0 else high):
            distances = np.abs(kept - best)
            # A linear axis would draw half of the values as one line.
            if np.median(distances[distances > 0]) < (high - low) / scales.WIDE:
                scale, origin = scales.of_values(f"distance to the\nbest {name}", distances), best
        below, above = (_label(values[beyond], origin is None) for beyond in (values < low, values > high))
        return cls(scale, low, high, origin, below, above)

    @property
    def failed(self) -> float:
        """The height of the strip for calls without a value."""
        return 1 + STRIP * (1 + any(self._strips()[1]))

    def place(self, values: np.ndarray) -> np.ndarray:
        inside = np.clip(values, self.low, self.high)
        heights = self.scale.place(inside if self.origin is None else np.abs(inside - self.origin))
        ends = [-STRIP, 1 + STRIP][:: -1 if self._is_flipped else 1]
        return np.select([values < self.low, values > self.high], ends, heights)

    def draw(self, axes: Axes, has_failures: bool) -> None:
        under, over = self._strips()
        strips = {-STRIP: under, 1 + STRIP: over} | ({self.failed: "failed"} if has_failures else {})
        strips = {height: label for height, label in strips.items() if label}
        for height in strips:
            axes.axhspan(height - 0.45 * STRIP, height + 0.45 * STRIP, color="#f0f0f0", linewidth=0, zorder=0)
        places, labels = self.scale.marks()
        axes.set_yticks([*places, *strips], [*labels, *strips.values()])
        axes.set_ylim(min([0, *strips]) - STRIP / 2, max([1, *strips]) + STRIP / 2)

    @property
    def _is_flipped(self) -> bool:
        """Distances from a maximum grow as values fall."""
        return self.origin == self.high

    def _strips(self) -> tuple[str, str]:
        """The labels under and over the scale."""
        return (self.above, self.below) if self._is_flipped else (self.below, self.above)


def _without_outliers(distinct: np.ndarray) -> tuple[float, float]:
    """The range of sorted values, without up to a tenth at each end that a wide gap sets apart."""
    if len(distinct) < FEW:
        return (float(distinct[0]), float(distinct[-1])) if len(distinct) else (0.0, 0.0)
    tenth = max(1, len(distinct) // 10)

    def end(rising: np.ndarray) -> float:
        tail = rising[-tenth - 1 :]
        reach = tail - rising[tenth]
        return float(tail[np.append(reach[1:] > FAR * reach[:-1], True).argmax()])

    return -end(-distinct[::-1]), end(distinct)


def _label(beyond: np.ndarray, may_be_value: bool) -> str:
    """For the strip that holds these values."""
    if not len(beyond):
        return ""
    return scales.number_text(beyond[0], 3) if may_be_value and beyond.min() == beyond.max() else "off scale"
