"""Random properties of every kind, each with the way to work it out from Storm's answers.

Storm lacks many forms, so those are put together from ones that it has.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from statistics import fmean

from .oracle import Storm, Values, bound

SETS = ['"safe"', '"goal"', '!"safe"', '!"goal"', '("safe" & !"goal")', '("goal" | !"safe")']


@dataclass(frozen=True)
class Property:
    kind: str
    text: str
    by_storm: Callable[[Storm], Values]


def direct(kind: str, text: str) -> Property:
    return Property(kind, text, lambda storm: storm.values(text))


def until(kind: str, allowed: str, goal: str, start: float, end: float | None) -> Property:
    text = f"P=? [ {allowed} U{bound(start, end)} {goal} ]"
    return Property(kind, text, lambda storm: storm.until(allowed, goal, start, end))


def complement(path: str, opposite: Property) -> Property:
    text = f"P=? [ {path} ]"
    return Property(opposite.kind, text, lambda storm: [1 - p for p in opposite.by_storm(storm)])


def timed_next(goal: str, start: float, end: float) -> Property:
    def by_storm(storm: Storm) -> Values:
        pairs = zip(storm.values(f"P=? [ X {goal} ]"), storm.chain.exit_rates, strict=True)
        return [p * (math.exp(-rate * start) - math.exp(-rate * end)) for p, rate in pairs]

    return Property("X[t1,t2]", f"P=? [ X[{start},{end}] {goal} ]", by_storm)


def operators(random: Random) -> list[Property]:
    """One of each kind of path and reward."""
    a, b, reward = random.choice(SETS), random.choice(SETS), random.choice(["cost", "other"])
    start = random.choice([0.0625, 0.25, 1.0])
    end, r = start + random.choice([0.125, 0.75]), f'R{{"{reward}"}}'
    during = random.choice([0, start]), random.choice([None, end])
    return [
        until("U", a, b, 0, None),
        until("U<=t", a, b, 0, end),
        until("U>=t", a, b, start, None),
        until("U[t1,t2]", a, b, start, end),
        until("F[t,t]", "true", b, end, end),
        direct("X", f"P=? [ X {b} ]"),
        timed_next(b, start, end),
        complement(f"G{bound(*during)} {a}", until("G", "true", f"!({a})", *during)),
        complement(f"{a} R{bound(*during)} {b}", until("R", f"!({a})", f"!({b})", *during)),
        complement(
            f"{a} W{bound(0, during[1])} {b}",
            until("W", f"!({b})", f"(!({a}) & !({b}))", 0, during[1]),
        ),
        direct("S", f"S=? [ {b} ]"),
        direct("T", f"T=? [ F {b} ]"),
        Property("reward I=t", f"{r}=? [ I={end} ]", lambda storm: storm.instant(reward, end)),
        direct("reward C<=t", f"{r}=? [ C<={end} ]"),
        direct("reward C", f"{r}=? [ C ]"),
        direct("reward F", f"{r}=? [ F {b} ]"),
        direct("reward S", f"{r}=? [ S ]"),
    ]


def nested(random: Random) -> Property:
    # A threshold with many digits is unlikely to be anyone's value.
    inner = f"{random.choice(['<', '>='])}{random.uniform(0.05, 0.95):.7f}"
    a, b = random.choice(SETS), random.choice(SETS)
    goal = random.choice([f"P{inner} [ F<=0.4 {a} ]", f"S{inner} [ {a} ]", f"P>0 [ {a} U {b} ]"])
    return direct("nesting", random.choice([f"P=? [ F<=0.6 {goal} ]", f"S=? [ {goal} ]"]))


def arithmetic(left: Property, right: Property) -> Property:
    def by_storm(storm: Storm) -> Values:
        pairs = zip(left.by_storm(storm), right.by_storm(storm), strict=True)
        return [(2 - a) / (1 + b) for a, b in pairs]

    return Property("arithmetic", f"(2 - {left.text}) / (1 + {right.text})", by_storm)


def filtered(random: Random, inner: Property) -> Property:
    ways: dict[str, Callable[[Values], float]] = {"min": min, "max": max, "sum": sum, "avg": fmean}
    name = random.choice(list(ways))

    def by_storm(storm: Storm) -> Values:
        values = inner.by_storm(storm)
        return [ways[name](values)] * len(values)

    return Property("filter", f"filter({name}, {inner.text})", by_storm)


def properties(seed: int) -> list[Property]:
    random = Random(seed)
    plain = operators(random)
    finite = [one for one in operators(random) if one.text[0] in "PS"]
    around = [
        arithmetic(*random.sample(finite, 2)),
        filtered(random, random.choice(operators(random))),
    ]
    return [*plain, nested(random), *around]
