"""Prints results as Markdown, each row as soon as it is known."""

import os
import platform
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean


class WrongAnswer(Exception):
    """The time that it took is then of no interest."""


def expect(condition: bool, complaint: str) -> None:
    if not condition:
        raise WrongAnswer(complaint)


class Ratio(float):
    """The last row of a table has the geometric mean of each column of these."""

    def __str__(self) -> str:
        return f"{digits(self)}×"


def digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def duration(seconds: float) -> str:
    return f"{digits(seconds)} s" if seconds >= 0.1 else f"{digits(seconds * 1000)} ms"


def memory(size: float) -> str:
    return f"{digits(size / 1e6)} MB"


def quantile(samples: Sequence[float], share: float) -> float:
    return sorted(samples)[min(int(share * len(samples)), len(samples) - 1)]


def latencies(samples: Sequence[float]) -> list[str]:
    """The cells under `LATENCIES`."""
    return [str(len(samples)), *(duration(quantile(samples, share)) for share in (0.5, 0.95, 1))]


LATENCIES = ("samples", "median", "95%", "worst")


class Table:
    def __init__(self, title: str, *columns: str) -> None:
        self.columns = columns
        self.ratios: dict[int, list[float]] = defaultdict(list)
        print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)

    def row(self, *cells: object) -> None:
        for column, cell in enumerate(cells):
            if isinstance(cell, Ratio):
                self.ratios[column].append(cell)
        print(f"| {' | '.join(map(str, cells))} |", flush=True)

    def mean(self, column: str) -> Ratio:
        return Ratio(geometric_mean(self.ratios[self.columns.index(column)]))

    def least(self, column: str) -> Ratio:
        return Ratio(min(self.ratios[self.columns.index(column)]))

    def means(self) -> None:
        if self.ratios:
            has_ratios = [self.columns[column] for column in self.ratios]
            cells = [str(self.mean(name)) if name in has_ratios else "" for name in self.columns]
            self.row("geometric mean", *cells[1:])


TARGETS: list[tuple[str, str, str, str]] = []


def target(work: str, wanted: str, measured: object, is_met: bool) -> None:
    """Prints a figure beside its target, and keeps both for the table at the end."""
    TARGETS.append((work, wanted, str(measured), "met" if is_met else "**missed**"))
    print("\n{}: target {}, measured {}: {}".format(*TARGETS[-1]), flush=True)


def at_least(work: str, wanted: float, measured: Ratio) -> None:
    target(work, str(Ratio(wanted)), measured, measured >= wanted)


def at_most(work: str, seconds: float, measured: float) -> None:
    target(work, f"at most {duration(seconds)}", duration(measured), measured <= seconds)


def print_targets() -> None:
    if TARGETS:
        table = Table("Targets", "work", "target", "measured", "")
        for row in TARGETS:
            table.row(*row)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return (
        f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores, {size / 1e9:.0f} GB, "
        f"{platform.system()}; load {os.getloadavg()[0]:.2f} at the start"
    )
