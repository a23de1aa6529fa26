"""What the loop does in addition when the function changes."""

from skerry.islands.evolution import Environment, Evolution
from skerry.islands.island import Island
from skerry.islands.recording.log import Log
from skerry.islands.stopping.goal_check import GoalCheck


class DynamicEnvironment(Environment):
    """The best solution is that of the run's last generation, so no earlier one is ever copied."""

    def end_at(self, goal: GoalCheck, last: int) -> None:
        goal.first_counted = last

    def enter(self, evolution: Evolution, island: Island, generation: int) -> None:
        evaluator = evolution.evaluator
        changed = evaluator.problem.set_time(generation)  # Always, since the islands take turns.
        if generation == island.generation:
            return
        island.generation = generation
        if changed:
            evolution.attend(island)
            for member in island.population:
                evaluator.announce(member)
            for member in island.population:
                member.fitness = evaluator.revalue(member)
            island.reevaluations += len(island.population)
            evolution.refresh(island)
        if changed or generation == evolution.goal.first_counted:
            for member in island.population:
                evolution.goal.compare(island, member, evaluator.problem.optimum)

    def await_immigrants(self, log: Log, island: Island) -> None:
        """Log a loss now, or a migration that makes up for it at once would hide it."""
        if island.generation >= island.schedule.due and island.schedule.level < island.schedule.shown:
            log.sample(island, 0)
