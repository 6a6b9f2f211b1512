"""From file to value, against Storm's defaults."""

import re
from functools import partial

from .models import Model, Selection, property_of, reference, written
from .process import Run, ours, over_turns, storm, turn, whole
from .table import Ratio, Table, at_least, expect, target

LARGE = ["cluster N=128", "tandem c=1023", "poll15", "kanban t=4", "fms n=5"]
STIFF = {
    "mapk_cascade N=3": "P=? [ F<=30 kpp=N ]",
    "cluster N=32": 'P=? [ F<=2000 !"minimum" ]',
    "embedded MAX_COUNT=8": 'P=? [ F<=2592000 "down" ]',
}
UNBOUNDED = {
    "cluster N=64": "cluster/premium_steady.csl",
    "kanban t=3": "kanban/throughput.csl",
    "fms n=5": "fms/productivity.csl",
    "poll12": "polling/s1_before_s2.csl",
    "tandem c=127": "tandem/customers.csl",
    "mapk_cascade N=3": "mapk_cascade/activated_time.csl",
}
ONLY_VALUE = ("--only", "value")
TIME_IN_FILE = "100"
# The value of this one is 0, which takes Storm far longer than the others together, even at N=4.
ENDLESS_IN_STORM = "U>="


def gap(name: str, own: dict[str, float], peer: float) -> float:
    """How far Storm's value is from ours, as a share. It proves no error, so there is slack."""
    value, precision = own["value"], own["precision"]
    expect(value is not None and precision <= 1e-6 * abs(value), f"{name}: no six digits in {own}")
    expect(abs(value - peer) <= 1e-3 * abs(value) + 1e-6, f"{name}: {value}, but Storm has {peer}")
    return abs(value - peer) / (abs(value) or 1)


def against_storm(title: str, models: list[Model], command: str, wanted: float) -> Table:
    columns = ("we", "Storm", "faster", "our memory", "second core", "values differ by")
    table = Table(title, "model", *columns)
    only, keys = (ONLY_VALUE, ["value"]) if command == "bounds" else ((), ["states", "transitions"])
    for model in models:
        run = partial(ours, command, model, *only)
        first = turn(run)
        peer = storm(model, *([model.query] if only else []))
        own, alone = over_turns([first, turn(run), turn(run)])
        model.check(own.answer, *keys)
        model.check(peer.answer, *keys)
        expect(own.answer == alone.answer, f"{model.name}: one thread gives {alone.answer}")
        table.row(
            model.name,
            own,
            peer,
            Ratio(peer.seconds / own.seconds),
            Ratio(own.peak_bytes / max(peer.peak_bytes, 1)),
            Ratio(alone.seconds / own.seconds),
            f"{gap(model.name, own.answer, peer.answer['value']):.0e}" if only else "",
        )
    table.means()
    if models:
        mean, least = table.mean("faster"), table.least("faster")
        is_met = mean >= wanted and least >= 1
        target(title, f"{Ratio(wanted)} Storm, never slower", f"{mean}; at least {least}", is_met)
    return table


def states(selection: Selection) -> None:
    if models := selection.among(LARGE):
        table = against_storm("State space of the large models", models, "info", 25)
        share = table.mean("our memory")
        target("Its peak memory", "0.35× Storm's", share, share <= 0.35)
        at_least("A second core, on exploring", 1.6, table.mean("second core"))


def probability(selection: Selection) -> None:
    against_storm("The large models", selection.among(LARGE, ["tandem c=1023"]), "bounds", 20)


def stiff(selection: Selection) -> None:
    against_storm("Stiff models", selection.asking(STIFF), "bounds", 20)


def unbounded(selection: Selection) -> None:
    queries = {name: property_of(file) for name, file in UNBOUNDED.items()}
    against_storm("No time bound", selection.asking(queries, ["fms n=5"]), "bounds", 10)


def one_row(title: str, model: Model, own: Run, peer: Run, wanted: float) -> None:
    ratio = Ratio(peer.seconds / own.seconds)
    Table(title, "model", "we", "Storm", "faster").row(model.name, own, peer, ratio)
    at_least(title, wanted, ratio)


def whole_file(selection: Selection) -> None:
    """Both build the chain once. Storm is spared one property, and we are not."""
    rows = [row for row in reference("properties") if row["model"] == "cluster/cluster.sm"]
    queries = [re.sub(r"\bT\b", TIME_IN_FILE, row["query"]) for row in rows]
    for model in selection.among(["cluster N=64"]):
        with written("all.csl", "".join(f"{query};\n" for query in queries)) as file:
            own = whole("bounds", *model.arguments, str(file), *ONLY_VALUE)
        peer = storm(model, *(query for query in queries if ENDLESS_IN_STORM not in query))
        shared = [one for one in own.answer["queries"] if ENDLESS_IN_STORM not in one["query"]]
        for found, value in zip(shared, peer.answer["values"], strict=True):
            gap(found["query"], found, value)
        title = f"{len(queries)} properties at T={TIME_IN_FILE}, against {len(shared)} in Storm"
        one_row(title, model, own, peer, 15)


def plain_bounds(selection: Selection) -> None:
    for model in selection.among(["mapk_cascade N=4"], ["mapk_cascade N=4"]):
        own, peer = ours("bounds", model), storm(model, model.query)
        model.check(own.answer, "value")
        model.check(peer.answer, "value")
        one_row("Plain `bounds` against Storm's value alone", model, own, peer, 1)
