"""The plots of a report. Each takes a result, and optionally the numbers of the configurations to show,
and returns a matplotlib figure; or raises `NothingToPlot` if it does not fit the experiment."""

from skerry.analysis.choosing import NothingToPlot
from skerry.analysis.front_plots import pareto_fronts
from skerry.analysis.outcome_plots import final_fitness, mean_times, running_times, success_rates
from skerry.analysis.progress_plots import diversity_over_time, fitness_over_time, hypervolume_over_time
from skerry.analysis.scaling_plots import scaling_with_islands, scaling_with_n
from skerry.analysis.takeover_plots import islands_over_time
from skerry.analysis.topology_plots import accepted_migrations

__all__ = [
    "NothingToPlot",
    "accepted_migrations",
    "diversity_over_time",
    "final_fitness",
    "fitness_over_time",
    "hypervolume_over_time",
    "islands_over_time",
    "mean_times",
    "pareto_fronts",
    "running_times",
    "scaling_with_islands",
    "scaling_with_n",
    "success_rates",
]
