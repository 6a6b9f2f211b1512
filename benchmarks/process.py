"""Runs a program, and measures its time and peak memory."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .models import Json, Model
from .table import duration, expect, memory

# A run is repeated while the runs so far took less than this.
SECONDS_OF_REPEATS = 1.5
MOST_RUNS = 7

BYTES_PER_MAXRSS = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    answer: Json

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {memory(self.peak_bytes)}"


def binary() -> str:
    return os.environ["CTMC_LENS_BINARY"]


def run_once(command: list[str], environment: dict[str, str]) -> Run:
    """A program can leave out its start-up, with the keys `seconds` and `idle_maxrss`."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment) as child:
        assert child.stdout
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
    # Storm prints its warnings ahead of the answer.
    _, brace, rest = ("\n" + output).rpartition("\n{")
    expect(
        child.returncode in (0, 1) and bool(brace),
        f"{' '.join(command)} ends with {child.returncode}: {output}",
    )
    answer = json.loads(brace + rest)
    peak_bytes = (usage.ru_maxrss - answer.pop("idle_maxrss", 0)) * BYTES_PER_MAXRSS
    return Run(answer.pop("seconds", seconds), peak_bytes, answer)


def median_of(runs: list[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def median_run(command: list[str], **environment: str) -> Run:
    runs: list[Run] = []
    start = time.perf_counter()
    while len(runs) < MOST_RUNS and time.perf_counter() - start < SECONDS_OF_REPEATS:
        runs.append(run_once(command, environment))
    return median_of(runs)


def turn(run: Callable[..., Run]) -> tuple[Run, Run]:
    """On all cores, and then on one."""
    return run(), run(RAYON_NUM_THREADS="1")


def over_turns(turns: list[tuple[Run, Run]]) -> tuple[Run, Run]:
    """A shared host changes its speed within seconds, so what is compared takes turns."""
    return median_of([both for both, _ in turns]), median_of([alone for _, alone in turns])


def whole(*arguments: str, **environment: str) -> Run:
    """One of our commands, timed as a whole process."""
    return median_run([binary(), *arguments, "--json"], **environment)


def ours(command: str, model: Model, *flags: str, **environment: str) -> Run:
    """The answer of `bounds` is that of the model's one query."""
    query = ["--query", model.query] if command == "bounds" else []
    run = whole(command, *model.arguments, *query, *flags, **environment)
    return Run(run.seconds, run.peak_bytes, run.answer["queries"][0]) if query else run


def storm(model: Model, *queries: str) -> Run:
    """One run, without the time and the memory that Python and loading Storm take."""
    script = Path(__file__).with_name("storm.py")
    return run_once([sys.executable, str(script), str(model.path), model.constants, *queries], {})


def one_pass(name: str, file: Path, **environment: str) -> Run:
    """The pass alone, on a chain that is already built."""
    return median_run([os.environ["CTMC_LENS_PASSES"], name, str(file)], **environment)
