"""How far a job has got: a bar on a terminal, and a line now and then in a batch log."""

import math
import shutil
import time
from collections.abc import Sequence

from skerry.launch.mpi.world import Status
from skerry.launch.streams import MESSAGES, tell
from skerry.results.configuration import Configuration

FIRST_LINE_SECONDS, LONGEST_GAP_SECONDS = 10.0, 600.0
WIDEST = 120


class Progress:
    """The share of the work that the slowest rank has done, with the time left and what has been found."""

    def __init__(self, bar: bool, lines: bool = False, configurations: Sequence[Configuration] = ()) -> None:
        self._bar, self._began = None, time.monotonic()
        self._start: tuple[float, float] | None = None
        self._next_line = FIRST_LINE_SECONDS if lines and not bar else math.inf
        kinds = {(*each.signs, each.dynamic) for each in configurations}
        self._sign = (
            configurations[0].sign if kinds in ({(1, False)}, {(-1, False)}) else 0
        )  # If one is best.
        self._counts_calls = any(each.makes_calls for each in configurations)
        if bar:
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar}| {desc}"
            width = min(shutil.get_terminal_size().columns - 1, WIDEST)
            self._bar = tqdm(
                total=1,
                desc="00:00 spent",
                bar_format=layout,
                ncols=width,
                miniters=0,
                leave=False,
                file=MESSAGES,
            )

    def show(self, done: float, status: Status | None = None) -> None:
        spent = time.monotonic() - self._began
        if not self._start or done < self._start[1]:  # Neither compiling nor earlier jobs tell of the pace.
            self._start = spent, done
        if self._bar is not None:
            self._bar.desc, self._bar.n = self._text(done, spent, status or Status()), min(max(done, 0), 1)
            self._bar.update(0)
        elif spent >= self._next_line:
            self._next_line = spent + min(spent, LONGEST_GAP_SECONDS)
            tell(f"{math.floor(100 * done)}% done: {self._text(done, spent, status or Status())}")

    def tell(self, text: str) -> None:
        """Write a line above the bar."""
        if self._bar is None:
            tell(text)
        else:
            self._bar.write(text, file=MESSAGES)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _text(self, done: float, spent: float, status: Status) -> str:
        assert self._start
        seconds, gained = spent - self._start[0], done - self._start[1]
        can_tell = gained >= 0.01 or (gained > 1e-6 and seconds >= 30)
        left = _clock(seconds * max(1 - done, 0) / gained) if can_tell else "?"
        facts = [f"{_clock(spent)} spent", f"{left} left"]
        if self._sign and status.best > -math.inf:
            facts.append(f"best {self._sign * status.best + 0.0:.6g}")
        if self._counts_calls:
            facts += [f"{status.calls:,} call{'s' * (status.calls != 1)}", f"{status.failures:,} failed"]
        return ", ".join(facts)


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes:02}:{second:02}"
