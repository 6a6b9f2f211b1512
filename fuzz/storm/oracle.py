"""Storm's answers on one chain, with a way around each of its known faults."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any

stormpy = import_module("stormpy")  # It has no type hints.

Chain = Any
# One for each state.
Values = list[float]


@dataclass(frozen=True)
class Storm:
    chain: Chain
    # Solve linear systems by elimination, and not by iteration.
    is_direct: bool = False
    # Take the steps up to a point in time here, on Storm's chain.
    steps_itself: bool = False

    def values(self, text: str) -> Values:
        environment = stormpy.environments.default(self.chain)
        if self.is_direct:
            exact = stormpy.environments.EquationSolverType.ELIMINATION
            environment.solver().set_linear_equation_solver_type(exact)
        asked = stormpy.parse_property(text)
        found = stormpy.model_checking(self.chain, asked, environment=environment)
        return [float(found.get_value(state)) for state in range(self.chain.nr_states)]

    def until(self, allowed: str, goal: str, start: float, end: float | None) -> Values:
        if start and self.steps_itself:
            later = self.until(allowed, goal, 0, None if end is None else end - start)
            return self.after(start, later, self.values(f"P=? [ false U {allowed} ]"))
        return self.values(f"P=? [ {allowed} U{bound(start, end)} {goal} ]")

    def instant(self, reward: str, time: float) -> Values:
        if not self.steps_itself:
            return self.values(f'R{{"{reward}"}}=? [ I={time} ]')
        earned = list(self.chain.reward_models[reward].state_rewards)
        return self.after(time, earned, [1.0] * len(earned))

    def after(self, time: float, values: Values, staying: Values) -> Values:
        """The mean of `values` at this time, over the runs that keep to where `staying` is 1."""
        rate, matrix = max(self.chain.exit_rates), self.chain.transition_matrix
        rows = [[(one.column, one.value) for one in matrix.get_row(s)] for s in range(len(values))]
        values = [value * stays for value, stays in zip(values, staying, strict=True)]
        mean, total = rate * time, [0.0] * len(values)
        for step in range(int(mean + 8 * math.sqrt(mean)) + 20):
            weight = math.exp(step * math.log(mean) - mean - math.lgamma(step + 1))
            total = [known + weight * value for known, value in zip(total, values, strict=True)]
            values = [
                stays * (own + sum(speed * (values[to] - own) for to, speed in row) / rate)
                for own, row, stays in zip(values, rows, staying, strict=True)
            ]
        return total


def bound(start: float, end: float | None) -> str:
    if end is None:
        return f">={start}" if start else ""
    return f"[{start},{end}]" if start else f"<={end}"
