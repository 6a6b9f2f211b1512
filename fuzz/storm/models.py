"""Random PRISM CTMCs, in the part of the language on which PRISM's manual and Storm agree.

So logic and powers are bracketed, `mod` sees no negative number, and the base of a power has no
sign, since Storm takes `(-x)^2` to be negative.
"""

from dataclasses import dataclass
from random import Random

from .systems import ACTIONS, System


@dataclass
class Variable:
    name: str
    # None for a bool.
    bounds: tuple[int, int] | None
    start: str

    def declaration(self, with_init: bool) -> str:
        kind = "[{}..{}]".format(*self.bounds) if self.bounds else "bool"
        is_default = self.start == (str(self.bounds[0]) if self.bounds else "false")
        return f"{self.name} : {kind}{f' init {self.start}' * (with_init and not is_default)};"


class Expressions:
    """Each method gives an expression of one type, with at most `depth` levels of operators."""

    def __init__(self, random: Random, variables: list[Variable]) -> None:
        self.random = random
        self.ints = [one.name for one in variables if one.bounds] * 3 + ["K", "0", "1", "2"]
        self.bools = [one.name for one in variables if not one.bounds] * 3 + ["true", "ON"]
        self.rates = ["r1", "r2", "0.5", "1.25", "3", "2e-1"]

    def fill(self, forms: list[str], depth: int) -> str:
        """Picks a form, and puts an int for each I, a bool for each B and a rate for each R."""
        kinds = {"I": self.integer, "B": self.boolean, "R": self.rate}
        form = self.random.choice(forms)
        return "".join(kinds[sign](depth - 1) if sign in kinds else sign for sign in form)

    def integer(self, depth: int) -> str:
        if depth <= 0 or self.random.random() < 0.3:
            return self.random.choice(self.ints)
        forms = ["(I + I * I)", "(I - I - I)", "(-I)", "min(I, I)", "max(I, I, I)", "(B ? I : I)"]
        forms += ["floor(I / 2)", "ceil(I / 4)", "round(I / 4 + 0.1)", "mod(max(I, 0), 3)"]
        return self.fill([*forms, "pow(max(I, -3), 2)", "(min(I, 3)^2)"], depth)

    def boolean(self, depth: int) -> str:
        if depth <= 0:
            return self.random.choice(self.bools)
        forms = [f"(I {comparison} I)" for comparison in ["<", "<=", ">", ">=", "=", "!="]]
        forms += ["(B & B)", "(B | B)", "(B | B & B)", "(!B)", "(B => B)", "(B <=> B)"]
        return self.fill([*forms, "(B ? B : B)", "(I / 2 < I)"], depth)

    def rate(self, depth: int) -> str:
        """Always above 0."""
        if depth <= 0 or self.random.random() < 0.3:
            return self.random.choice(self.rates)
        forms = ["(R + R / R)", "(R * R)", "min(R, R)", "max(R, min(I, 5))", "(B ? R : R)"]
        forms += ["pow(R, 0.5)", "log(R + 2, 3)", "(1 / (1 + max(I, 0)))"]
        return self.fill(forms, depth)

    def update(self, variable: Variable) -> str:
        if variable.bounds is None:
            value = self.random.choice([f"!{variable.name}", self.boolean(2)])
        else:
            low, high = variable.bounds
            free = self.random.choice([f"{variable.name}+1", f"{variable.name}-1", self.integer(2)])
            value = f"max({low}, min({high}, {free}))"
        return f"({variable.name}'={value})"

    def command(self, writable: list[Variable]) -> str:
        """Without its action."""

        def branch() -> str:
            changed = self.random.sample(writable, self.random.randint(0, len(writable)))
            return f"{self.rate(2)} : {' & '.join(map(self.update, changed)) or 'true'}"

        branches = " + ".join(branch() for _ in range(self.random.randint(1, 3)))
        return f"{self.boolean(2)} | {self.boolean(1)} -> {branches};"


def variable(random: Random, name: str) -> Variable:
    if random.random() < 0.3:
        return Variable(name, None, random.choice(["true", "false"]))
    low = random.randint(-2, 1)
    high = low + random.randint(1, 3)
    return Variable(name, (low, high), str(random.randint(low, high)))


def definitions(terms: Expressions) -> list[str]:
    """Adds the formulas to `terms`."""
    lines = ["ctmc", "const int K = 2;", "const bool ON = K > 1;", "const double r1 = 3/K;"]
    lines += ["const double r2 = r1 / 4;", f"formula count = {terms.integer(2)};"]
    terms.ints.append("count")
    lines += [f"formula holds = {terms.boolean(2)};", f"formula speed = {terms.rate(2)};"]
    terms.bools.append("holds")
    terms.rates.append("speed")
    return lines


def observations(terms: Expressions, target: Variable, actions: list[str]) -> list[str]:
    lines = [f'label "safe" = {" | ".join(terms.boolean(2) for _ in range(3))};']
    condition = f"{terms.boolean(1)} | {terms.boolean(2)}"
    lines.append(f'label "goal" = {target.name}!={target.start} & ({condition});')
    for name in ["cost", "other"]:
        on_jumps = [f"[{action}] " for action in terms.random.choices(actions, k=2 * bool(actions))]
        leads = ["", "", *on_jumps[: terms.random.randint(0, 2)]]
        items = " ".join(f"{lead}{terms.boolean(1)} : {terms.rate(1)};" for lead in leads)
        lines.append(f'rewards "{name}" {items} endrewards')
    return lines


def model(seed: int) -> tuple[str, str]:
    """A model, and the same without `<=>` and `system`, which Storm lacks or reads otherwise.

    It has the labels "safe" and "goal", and the rewards "cost" and "other".
    """
    random = Random(seed)
    has_init_block, has_system = random.random() < 0.25, random.random() < 0.3
    shared = [variable(random, "g")] if random.random() < 0.5 else []
    modules = {
        f"m{module}": [variable(random, f"v{module}{i}") for i in range(random.randint(1, 2))]
        for module in range(random.randint(1, 3))
    }
    variables = shared + [one for own in modules.values() for one in own]
    terms = Expressions(random, variables)
    system = System(random, list(modules)) if has_system else None
    lines = definitions(terms) + [f"global {one.declaration(not has_init_block)}" for one in shared]
    plain, actions = lines.copy(), {""}
    for name, own in modules.items():
        head = [f"module {name}"] + [f"  {one.declaration(not has_init_block)}" for one in own]
        head += [f"  [] {terms.command(own + shared)}" for _ in range(random.randint(1, 3))]
        lines += head
        plain += head
        for action in random.choices(ACTIONS, k=random.randint(0, 3)) + ACTIONS * has_system:
            command = terms.command(own)
            actions.add(action)
            lines.append(f"  [{action}] {command}")
            moves = system.moves_of(name, action) if system else [action]
            plain += [f"  [{move}] {command}" for move in moves]
        lines.append("endmodule")
        plain.append("endmodule")

    rest = observations(terms, random.choice(variables), [] if system else sorted(actions))
    if not system and random.random() < 0.6:
        pairs = [f"{one.name}=copy_{one.name}" for one in modules["m0"]]
        pairs += random.sample(["r1=r2", "r2=r1", "a=e"], 2)
        rest.insert(0, f"module copy = m0 [{', '.join(pairs)}] endmodule")
    if has_init_block:
        fixed = random.sample(variables, random.randint(1, len(variables)))
        rest.append(f"init {' & '.join(f'{one.name}={one.start}' for one in fixed)} endinit")
    lines += rest + ([f"system {system.text} endsystem"] if system else [])
    return "\n".join(lines), "\n".join(plain + rest).replace("<=>", "=")
