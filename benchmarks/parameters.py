"""Ranges of constants, and sweeps."""

import re
from dataclasses import replace
from statistics import median

from .against_storm import ONLY_VALUE, gap
from .models import Model, Selection, model_of, reference, written
from .process import ours, storm, whole
from .table import Ratio, Table, at_least, at_most, expect, target

RATE, POINTS = "ws_fail", 50
# Storm's time for the whole sweep is worked out from every tenth point.
EVERY = 10


def ranges(selection: Selection) -> None:
    table, times = Table("Ranges of constants", "model", "query", "constants", "we", "tight"), []
    loose = 0
    rows = [row for row in reference("ranges") if selection.part_of_name in model_of(row).name]
    for row in rows[-1:] if selection.is_tiny else rows:
        model = model_of(row)
        flags = [f"--vary={name}={low!r}..{high!r}" for name, (low, high) in row["vary"].items()]
        run = ours("bounds", model, *flags, "--only", "range")
        found, (least, most) = run.answer["range"], row["attained"]
        expect(bool(found), f"{model.name}: {run.answer}")
        contains = (
            found["outer"][0] <= least * (1 + 1e-9) and most * (1 - 1e-9) <= found["outer"][1]
        )
        expect(contains, f"{model.name}: {model.query} gives {found}")
        table.row(model.name, f"`{model.query}`", len(flags), run, found["tight"])
        loose += not found["tight"]
        times.append(run.seconds)
    if times:
        target("Ranges that are not tight", "none", loose, not loose)
        at_most("The slowest range", 10, max(times))
        at_most("The median range", 1, median(times))


def sweeps(selection: Selection) -> None:
    for model in selection.among(["cluster N=32"]):
        over_time(model)
        over_a_rate(model.asking('P=? [ F<=100 !"minimum" ]'))


def over_time(model: Model) -> None:
    asked = ("bounds", *model.arguments, str(model.path.with_name("qos1.csl")), *ONLY_VALUE)
    every, last = whole(*asked, "--const", "T=0:1:100"), whole(*asked, "--const", "T=100")
    points, ratio = every.answer["queries"], Ratio(every.seconds / last.seconds)
    expect(len(points) == 101, f"the sweep has {len(points)} points")
    gap("the last point", points[-1], last.answer["queries"][0]["value"])
    table = Table("A sweep over time", "model", "101 points", "the last alone", "ratio")
    table.row(model.name, every, last, ratio)
    target("101 time points", "under 2× the last alone", ratio, ratio < 2)


def over_a_rate(model: Model) -> None:
    # Storm takes no value for a constant that has one.
    text = re.sub(rf"(const double {RATE})[^;]*", r"\1", model.path.read_text())
    with written(model.path.name, text) as path:
        model = replace(model, path=path)
        sweep = f"{RATE}=0.001:0.00005:{0.001 + 0.00005 * (POINTS - 1):.5f}"
        own = whole(
            "bounds", *model.arguments, "--query", model.query, "--const", sweep, *ONLY_VALUE
        )
        points, seconds = own.answer["queries"], 0.0
        expect(len(points) == POINTS, f"the sweep has {len(points)} points")
        for point in points[::EVERY]:
            constants = f"{model.constants},{RATE}={point['constants'][RATE]!r}"
            peer = storm(model.resized(constants), model.query)
            gap(constants, point, peer.answer["value"])
            seconds += EVERY * peer.seconds
    ratio = Ratio(seconds / own.seconds)
    table = Table("A sweep over a rate", "model", "we", f"Storm, from every {EVERY}th", "faster")
    table.row(model.name, own, f"{seconds:.1f} s", ratio)
    at_least(f"{POINTS} values of a rate, against Storm for each", 20, ratio)
