"""No shortcut applies to a user's part unless the part says so."""

import math

import pytest
from support import genes_of, members_of, population_of, simulate, solution, stream

from skerry.inputs.errors import InputError
from skerry.inputs.fingerprints import fingerprint
from skerry.inputs.keys import Section
from skerry.islands.evaluation.evaluator import evaluator_for, has_shortcut
from skerry.islands.model import Model
from skerry.islands.shortcuts import SkipClones, SkipPauses
from skerry.islands.survival.diversity import MECHANISMS, Crowding
from skerry.islands.survival.rule import COMPETES, DIES, Survival, Truncation
from skerry.islands.survival.tie_breaks import TIE_BREAKS, AnyOne, PreferOffspring, TieBreak
from skerry.islands.variation.crossover import CROSSOVERS, Uniform
from skerry.islands.variation.mutation import MUTATIONS, BitFlips, Mutation
from skerry.kernels import pack
from skerry.problems.benchmarks.colourings import IsingRing
from skerry.problems.benchmarks.dynamic import Maze
from skerry.problems.benchmarks.prefixes import LeadingOnes
from skerry.problems.benchmarks.unitation import OneMax
from skerry.problems.problem import BitByBit


def model(**tables):
    tables = {"problem": {"name": "onemax", "n": 20}} | tables
    names = ("problem", "algorithm", "islands", "stop", "log")
    return Model({name: Section(name, tables.get(name, {})) for name in names}, 1)


class Patient(Survival):
    """Rejects so many offspring once it has joined its group, and then only worse ones."""

    def __init__(self, patience: int):
        self.patience, self.left = patience, 10**9

    def join(self, group):
        self.left = self.patience

    def survive(self, population, child, random):
        self.left -= 1
        if self.left < 0 and child.fitness >= population[0].fitness:
            population.replace(population[0], child)


class Roving(Mutation):
    """Its place is shared by the islands, so a replay would not find it where it was."""

    def __init__(self, n):
        self.n, self.place, self.most_steps = n, 1, 1

    def mutate(self, change, random):
        self.place = self.place * 48271 % (2**31 - 1)
        change.add(self.place % self.n)


def test_a_rule_sees_every_offspring_and_an_operator_is_never_replayed():
    def result(runs, patience, **stop):
        groups = [{"count": 1, "diversity": Patient, "patience": patience}, {"count": 3, "mutation": Roving}]
        return simulate(runs, problem={"name": "onemax", "n": 20}, islands={"group": groups}, stop=stop)

    first, waiting, last = (
        result(1, 5000, goal="none", generations=each).table("populations")["fitness"][0]
        for each in (0, 5000, 6000)
    )
    assert first == waiting < last == 20
    runs = result(20, 0).runs
    assert (runs["best_fitness"] == 20).all() and (runs["best_generation"] == runs["generations"]).all()


class Older(PreferOffspring):
    def urge(self, population, member):
        return member.arrival


class OlderOfAny(AnyOne):
    urge = Older.urge


class Sure(Older):
    ignores_clones = repeatable = True


class Scrambling(Uniform):
    def cross(self, x, y, change, random):
        change.add(0)


@pytest.mark.parametrize(
    ("algorithm", "skip_clones", "leap", "in_lockstep"),
    [
        ({"name": "ga"}, True, True, False),
        ({"tie_break": Older}, False, False, True),
        ({"tie_break": Sure}, True, True, False),
        ({"mutation": Roving}, True, True, True),
        ({"name": "ga", "crossover": Scrambling}, True, False, True),
    ],
)
def test_the_loop_asks_every_part(algorithm, skip_clones, leap, in_lockstep):
    built = model(algorithm=algorithm, islands={"count": 2})
    assert [each.is_allowed(built.problem, built.groups) for each in (SkipClones, SkipPauses)] == [
        skip_clones,
        leap,
    ]
    assert built.in_lockstep == in_lockstep


def survivors(plan, members, children):
    rule, random = pack(plan), stream()
    population = population_of(members, len(members) + len(children))
    rule.refresh(population)
    for genes, fitness in children:
        rule.survive(population, solution(genes, fitness), random)
    rule.conclude(population, random)
    return sorted(map(genes_of, members_of(population)))


@pytest.mark.parametrize("tie_break", [Older, OlderOfAny])
def test_a_tie_break_decides_whatever_its_base_claims(tie_break):
    rule = Truncation(1, 1, tie_break())
    assert pack(rule).fate(1.0, 1.0) == COMPETES
    members = [((i & 1, i >> 1 & 1, i >> 2), 1.0) for i in range(8)]
    assert survivors(Truncation(4, 4, tie_break()), members[:4], members[4:]) == sorted(
        genes for genes, _ in members[:4]
    )


class Majority(TieBreak):
    def removal_priority(self, population, member):
        alike = 0
        for other in population:
            alike += other[0] == member[0]
        return alike


def test_a_tie_break_is_asked_again_after_each_member_has_left():
    assert survivors(Truncation(2, 3, Majority()), [((0,), 0.0)] * 2, [((1,), 0.0)] * 3) == [(0,), (1,)]


class Contrary(PreferOffspring):
    urge = Majority.urge


class Borrowing(PreferOffspring):
    def prepare(self, population, random):
        self.urge(population, population[0])


def test_a_priority_has_both_its_names():
    members, children = [((0,), 0.0)] * 2, [((1,), 0.0)] * 3
    assert survivors(Truncation(2, 3, Contrary()), members, children) == [(0,), (1,)]
    assert survivors(Truncation(2, 3, Borrowing()), members, children) == [(1,), (1,)]


class Perverse(Truncation):
    def rate(self, population):
        for member in population:
            self.worst.add(member.slot, member.fitness)


class Lenient(Crowding):
    def survive(self, population, child, random):
        population.replace(population[0], child)


class Strict(Lenient):
    fate = Crowding.fate


def test_a_rule_does_not_inherit_who_dies():
    assert survivors(Perverse(1, 1, AnyOne()), [((0,), 0.0)], [((1,), 1.0)]) == [(0,)]
    rules = Perverse(1, 1, AnyOne()), Lenient(), Strict()
    assert [pack(rule).fate(0.0, 1.0) for rule in rules] == [COMPETES, COMPETES, DIES]


class First(BitFlips):
    def mutate(self, change, random):
        change.add(0)


class Preset(BitFlips):
    def __init__(self, n, local, rate):
        super().__init__(n, local, rate)


def test_a_mutation_pauses_only_as_long_as_it_is_the_same():
    assert pack(First(10, False, 1e-9)).pause(stream()) == 0 < pack(Preset(10, False, 1e-9)).pause(stream())


class Zeros:
    def evaluate(self, x):
        return x.n - x.ones


@pytest.mark.parametrize(("base", "keys"), [(LeadingOnes, ()), (IsingRing, ()), (Maze, (3,))])
def test_a_problem_does_not_inherit_the_shortcuts_of_another_function(base, keys):
    plan = type(f"Other{base.__name__}", (Zeros, base), {"__module__": __name__})(4, *keys)
    evaluator = pack(evaluator_for(plan))
    x, change = solution((1, 1, 1, 1), blank=plan.genome()), pack(plan.genome().new_change(1))
    change.add(0)
    assert not has_shortcut(plan, "ceiling")
    x.apply(change)
    assert evaluator.after_change(x, change) == evaluator.revalue(x) == 1


def test_a_problem_keeps_the_shortcuts_that_it_declares():
    class Gains(Zeros, BitByBit):
        def gain(self, x, i):
            return 2 * x[i] - 1

    class Restated(Zeros, LeadingOnes):
        ceiling = LeadingOnes.ceiling

    assert has_shortcut(Gains(), "after_change") and has_shortcut(Restated(4), "ceiling")
    assert not has_shortcut(Restated(4), "after_change")


class Shifted(OneMax):
    def evaluate(self, x):
        return x.ones + 1


class Stated(Shifted):
    def __init__(self, n: int):
        self.n, self.optimum = n, n + 1.0


def test_an_inherited_optimum_is_doubted():
    with pytest.raises(InputError, match=r"the value 51\.0 is better"):
        model(problem={"name": Shifted, "n": 50})
    optima = [
        model(problem={"name": each, "n": 50}, stop={"target": 51}).problem.optimum
        for each in (Shifted, Stated)
    ]
    assert optima == [math.inf, 51]


def test_a_built_in_part_must_declare_too(monkeypatch):
    monkeypatch.setattr(Crowding, "ignores_clones", False)
    built = model(algorithm={"diversity": "crowding"})
    assert not SkipClones.is_allowed(built.problem, built.groups)


def test_every_built_in_part_is_repeatable():
    tables = MECHANISMS, TIE_BREAKS, MUTATIONS, CROSSOVERS
    assert [part for table in tables for part in table.values() if not part.repeatable] == []


def test_a_shortcut_that_a_later_release_adds_does_not_change_a_users_class(monkeypatch):
    """Or a result with that class would no longer resume."""

    def defined():
        class Own(PreferOffspring):
            def urge(self, population, member):
                return member.arrival

        return fingerprint(Own).digests

    before = defined()
    monkeypatch.setattr(TieBreak, "shortcuts", TieBreak.shortcuts | {"novel": False})
    monkeypatch.setattr(PreferOffspring, "novel", True, raising=False)
    assert defined() == before
