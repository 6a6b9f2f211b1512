"""The command line, against plain algorithms and at larger sizes."""

from functools import partial

from .against_storm import LARGE, ONLY_VALUE
from .models import Selection, named, written
from .process import one_pass, ours, over_turns, turn
from .table import Ratio, Table, at_least, digits, duration, expect

MEDIUM = ["cluster N=16", "embedded MAX_COUNT=8", "tandem c=31"]

FINE, COARSE = (0.001, 0.01), (0.02, 0.05)


def flags(tolerance: tuple[float, float]) -> list[str]:
    return ["--epsilon", str(tolerance[0]), "--delta", str(tolerance[1])]


def statement(tolerance: tuple[float, float]) -> str:
    return f"tolerance epsilon = {tolerance[0]}, delta = {tolerance[1]}"


def product(selection: Selection) -> None:
    columns = ("one product", "moves", "memory bandwidth", "share", "second core")
    table = Table("One matrix product", "model", *columns)
    for model in selection.among(["cluster N=128", "poll15", "kanban t=4"]):
        with written(model.path.name, model.text(f"query {model.query}")) as file:
            both, alone = over_turns([turn(partial(one_pass, "product", file)) for _ in range(3)])
        moved, most = both.answer["bytes_per_second"], both.answer["bandwidth"]
        speeds = [f"{digits(speed / 1e9)} GB/s" for speed in (moved, most)]
        gain = Ratio(alone.seconds / both.seconds)
        table.row(model.name, duration(both.seconds), *speeds, Ratio(moved / most), gain)
    table.means()
    if table.ratios:
        at_least("A second core, on products", 1.6, table.mean("second core"))


def envelopes(selection: Selection) -> None:
    columns = ("backward pass", "every state", "ratio", "`bounds`", "ratio")
    for size, names in (("large", LARGE), ("medium", MEDIUM[:2])):
        table = Table(f"Both envelopes, {size} models", "model", *columns)
        for model in selection.among(names):
            text = model.text(statement(FINE), "rates within 5%", f"query {model.query}")
            with written(model.path.name, text) as file:
                plain, both = one_pass("backward", file), one_pass("envelopes", file)
            only = ("--only", "envelope,rate_envelope")
            own = ours("bounds", model, *flags(FINE), "--rates", "5%", *only)
            model.check(plain.answer, "probability")
            model.check_envelopes(both.answer)
            model.check_envelopes(own.answer)
            table.row(
                model.name,
                duration(plain.seconds),
                duration(both.seconds),
                Ratio(both.seconds / plain.seconds),
                own,
                Ratio(own.seconds / plain.seconds),
            )
        table.means()


def relation(selection: Selection) -> None:
    table = Table("Whole relation", "model", "(ε, δ)", "pairs", "we", "textbook", "faster")
    for model in selection.among(MEDIUM):
        with written(model.path.name, model.text(statement(COARSE))) as file:
            plain = one_pass("textbook", file)
        own = ours("bisim", model, *flags(COARSE))
        model.check_pairs(plain.answer, *COARSE)
        model.check_pairs(own.answer, *COARSE)
        ratio = Ratio(plain.seconds / own.seconds)
        table.row(model.name, COARSE, f"{own.answer['pairs']:,}", own, plain, ratio)
    table.means()
    for model in selection.among(["cluster N=64"]):
        own = ours("bisim", model, *flags(FINE))
        table.row(model.name, FINE, f"{own.answer['pairs']:,}", own, "", "")


def everything(selection: Selection) -> None:
    table = Table("Whole commands", "model", "command", "we")
    for model in selection.among(LARGE):
        run = ours("bounds", model)
        model.check(run.answer, "value")
        table.row(model.name, "`bounds`", run)
    for model in selection.among(["cluster N=64"]):
        change = ("--with", "ws_fail=1/450", "--delta", "0.11", "--epsilon", "0.05")
        run = ours("compare", model, *change)
        expect(run.answer["bisimilar"] is True, f"{model.name}: compare gives {run.answer}")
        table.row(model.name, f"`compare {' '.join(change)}`", run)


def growth(selection: Selection) -> None:
    table = Table("Ten times the size", "models", "command", "states", "time", "memory", "larger")
    sizes = {"cluster N=128": "N=406", "tandem c=1023": "c=3236", "fms n=5": "n=7"}
    pairs = {name: named(name).resized(constants) for name, constants in sizes.items()}
    pairs["poll12"] = named("poll15")
    for small in selection.among(pairs):
        large = pairs.get(small.name, small)
        name, unlimited = f"{small.name} → {large.constants or large.name}", "--max-states=1e8"
        infos = [ours("info", model, unlimited) for model in (small, large)]
        bounds = [ours("bounds", model, unlimited, *ONLY_VALUE) for model in (small, large)]
        runs = {"`info`": infos, "`bounds --only value`": bounds}
        if small.path.stem == "cluster":
            runs["`bisim` at (0.001, 0.01)"] = [
                ours("bisim", model, *flags(FINE)) for model in (small, large)
            ]
        for model, info, bound in zip((small, large), infos, bounds, strict=True):
            model.check(info.answer | bound.answer, "states", "transitions", "probability")
        for command, (before, after) in runs.items():
            table.row(
                name,
                command,
                Ratio(infos[1].answer["states"] / infos[0].answer["states"]),
                Ratio(after.seconds / before.seconds),
                Ratio(after.peak_bytes / before.peak_bytes),
                after,
            )
