"""The PBO suite of the `ioh` package."""

import math
from typing import Any

from skerry.inputs.errors import InputError, brief
from skerry.inputs.keys import Count, match_name
from skerry.problems.functions import Function
from skerry.problems.problem import Size


class Ioh(Function):
    """A problem of the ioh package's PBO suite, by its name or number."""

    def __init__(self, n: Size, function: Any, instance: Count = 1) -> None:
        try:
            import ioh
        except ImportError:
            raise InputError('this problem needs the ioh package; install "skerry[ioh]"') from None
        numbers = {name: number for number, name in ioh.problem.PBO.problems.items()}
        if isinstance(function, str):
            function = numbers[match_name(function, numbers)]
        if function not in numbers.values():
            raise InputError(
                f"function {brief(function)} must be a name, or a number from 1 to {len(numbers)}"
            )
        try:
            problem = ioh.get_problem(int(function), instance, n, ioh.ProblemClass.PBO)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"ioh refuses this problem: {error}") from None
        super().__init__(n, lambda x: problem(x.tolist()), objectives=1)
        self.optimum = problem.optimum.y if math.isfinite(problem.optimum.y) else math.inf

    @staticmethod
    def fixes(**others: object) -> dict[str, object]:  # type: ignore[override]
        return {}
