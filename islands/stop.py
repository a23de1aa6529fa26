"""When a run ends."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from skerry.inputs.errors import InputError
from skerry.inputs.keys import Duration, Moment, Number
from skerry.problems.problem import Problem


@dataclass
class Stop:
    """A goal, and budgets of which the first that runs out ends the run."""

    problem: Problem
    goal: Literal["optimum", "all-optima", "none"] | None = None
    target: Number | None = None
    generations: Moment | None = None
    evaluations: Duration | None = None
    seconds: Annotated[float, Field(gt=0, le=1e9)] | None = None

    def __post_init__(self) -> None:
        reachable = self.target is not None or math.isfinite(self.problem.optimum)
        self.goal = self.goal or ("optimum" if reachable else "none")
        if self.goal == "optimum" and not reachable:
            raise InputError("this problem's optimum is not known; set a target, or a budget without a goal")
        if self.goal != "optimum" and self.target is not None:
            raise InputError(f"target would be ignored with the goal {self.goal!r}; remove one of them")
        if self.goal == "all-optima" and not (self.problem.optima and math.isfinite(self.problem.optimum)):
            raise InputError(
                "the optima of this problem are unknown or too many to list; use the goal 'optimum'"
            )
        if self.goal == "none":
            self.require_budget("it has no goal")

    @property
    def threshold(self) -> float:
        """The fitness that meets the goal."""
        if self.goal != "optimum":
            return math.inf
        return min(self.problem.optimum, math.inf if self.target is None else self.problem.sign * self.target)

    @property
    def marks(self) -> int:
        """The number of optima that must be present at once, or 0 if the goal is no set."""
        return self.problem.optima if self.goal == "all-optima" else 0

    def require_budget(self, reason: str) -> None:
        if self.generations is None and self.evaluations is None and self.seconds is None:
            raise InputError(
                f"a run might never stop: {reason}. Set stop.generations, stop.evaluations or stop.seconds"
            )
