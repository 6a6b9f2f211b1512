"""Models that are infinite, or too large to list."""

from .against_storm import ONLY_VALUE
from .models import SHARED, Model, Selection, reference
from .process import Run, ours
from .table import Table, at_most, expect, memory, target

MOST_BYTES = 500e6
# The references are right up to rounding.
ROUNDING = 1e-9


def window(table: Table, model: Model, low: float, high: float) -> Run:
    run = ours("bounds", model, *ONLY_VALUE)
    found = run.answer.get("window")
    meets = found and found[0] <= high * (1 + ROUNDING) and low * (1 - ROUNDING) <= found[1]
    expect(bool(meets) and run.answer["converged"], f"{model.name}: {run.answer}")
    table.row(model.name, f"`{model.query}`", f"{run.answer['explored']:,}", run)
    return run


def windows(selection: Selection) -> None:
    table = Table("Windows", "model", "query", "states used", "we")
    rows = [row for row in reference("open") if selection.part_of_name in row["model"]]
    runs = [
        window(table, Model(SHARED / "open" / row["model"], "", row["query"], row), *row["window"])
        for row in (rows[:1] if selection.is_tiny else rows)
    ]
    if runs:
        cut = Model(SHARED / "cases/goal_cuts_search.sm", "", "P=? [ F<=1 n=3 ]", {})
        seconds = window(table, cut, 0.3233235838, 0.3233235838).seconds
        most = max(run.peak_bytes for run in runs)
        at_most("The slowest window", 5, max(run.seconds for run in runs))
        target(
            "The largest window", f"at most {memory(MOST_BYTES)}", memory(most), most <= MOST_BYTES
        )
        at_most("A goal that cuts the search", 0.05, seconds)
