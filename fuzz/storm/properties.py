"""Random properties of every kind, each with the way to work it out from Storm's answers.

Storm lacks many forms, so those are put together from ones that it has.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from statistics import fmean

Values = list[float]
# Storm's value of a property in each state. The empty text asks for the exit rates.
Ask = Callable[[str], Values]

SETS = ['"safe"', '"goal"', '!"safe"', '!"goal"', '("safe" & !"goal")', '("goal" | !"safe")']


@dataclass(frozen=True)
class Property:
    kind: str
    text: str
    by_storm: Callable[[Ask], Values]


def direct(kind: str, text: str) -> Property:
    return Property(kind, text, lambda ask: ask(text))


def complement(kind: str, path: str, opposite: str) -> Property:
    return Property(kind, f"P=? [ {path} ]", lambda ask: [1 - p for p in ask(f"P=? [ {opposite} ]")])


def timed_next(goal: str, start: float, end: float) -> Property:
    def by_storm(ask: Ask) -> Values:
        pairs = zip(ask(f"P=? [ X {goal} ]"), ask(""), strict=True)
        return [p * (math.exp(-rate * start) - math.exp(-rate * end)) for p, rate in pairs]

    return Property("X[t1,t2]", f"P=? [ X[{start},{end}] {goal} ]", by_storm)


def operators(random: Random) -> list[Property]:
    """One of each kind of path and reward."""
    a, b = random.choice(SETS), random.choice(SETS)
    start = random.choice([0.05, 0.3, 1.0])
    end, r = start + random.choice([0.1, 0.7]), f'R{{"{random.choice(["cost", "other"])}"}}'
    bound = random.choice(["", f"<={end}", f">={start}", f"[{start},{end}]"])
    upper = random.choice(["", f"<={end}"])
    return [
        direct("U", f"P=? [ {a} U {b} ]"),
        direct("U<=t", f"P=? [ {a} U<={end} {b} ]"),
        direct("U>=t", f"P=? [ {a} U>={start} {b} ]"),
        direct("U[t1,t2]", f"P=? [ {a} U[{start},{end}] {b} ]"),
        direct("F[t,t]", f"P=? [ F[{end},{end}] {b} ]"),
        direct("X", f"P=? [ X {b} ]"),
        timed_next(b, start, end),
        complement("G", f"G{bound} {a}", f"F{bound} !({a})"),
        complement("R", f"{a} R{bound} {b}", f"!({a}) U{bound} !({b})"),
        complement("W", f"{a} W{upper} {b}", f"!({b}) U{upper} (!({a}) & !({b}))"),
        direct("S", f"S=? [ {b} ]"),
        direct("T", f"T=? [ F {b} ]"),
        direct("reward I=t", f"{r}=? [ I={end} ]"),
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
    def by_storm(ask: Ask) -> Values:
        pairs = zip(left.by_storm(ask), right.by_storm(ask), strict=True)
        return [(2 - a) / (1 + b) for a, b in pairs]

    return Property("arithmetic", f"(2 - {left.text}) / (1 + {right.text})", by_storm)


def filtered(random: Random, inner: Property) -> Property:
    ways: dict[str, Callable[[Values], float]] = {"min": min, "max": max, "sum": sum, "avg": fmean}
    name = random.choice(list(ways))

    def by_storm(ask: Ask) -> Values:
        values = inner.by_storm(ask)
        return [ways[name](values)] * len(values)

    return Property("filter", f"filter({name}, {inner.text})", by_storm)


def properties(seed: int) -> list[Property]:
    random = Random(seed)
    plain = operators(random)
    finite = [one for one in operators(random) if one.text[0] in "PS"]
    around = [arithmetic(*random.sample(finite, 2)), filtered(random, random.choice(operators(random)))]
    return [*plain, nested(random), *around]
