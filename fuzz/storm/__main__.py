"""Compares sizes and properties of every kind with Storm's, and hands DRN files back and forth."""

import argparse
import json
import math
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .models import model
from .oracle import Chain, Storm, Values, stormpy
from .properties import Property, properties

# Storm's own precision is 1e-6.
SLACK = 2e-6
AGREES, UNEXPLAINED = "agrees", "UNEXPLAINED"
STOPS_EARLY = "Storm's iteration stops early, and its direct solver agrees"
WRONG_TIME = "Storm misplaces or refuses the time, and plain steps on its chain agree"
DEAD_END = "Storm gives a dead end no state reward, and agrees on our DRN, which does"

Json = dict[str, Any]
# What was compared, how it came out, and the details.
Outcome = tuple[str, str, str]


def ours(*arguments: str | Path) -> Json:
    command = [os.environ["CTMC_LENS_BINARY"], *arguments, "--json"]
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(run.stderr)
    answer: Json = json.loads(run.stdout)
    return answer


def our_sizes(path: Path) -> Values:
    info = ours("info", path)
    return [info["states"], info["transitions"], info["initial_states"], info["max_exit_rate"]]


def our_ranges(path: Path, asked: list[Property]) -> list[Values]:
    """Over the initial states. A value that lacks its six digits is NaN."""
    (file := path.with_name("asked.csl")).write_text("".join(f"{one.text};\n" for one in asked))
    ranges = []
    for found in ours("bounds", path, file, "--only", "value")["queries"]:
        value = math.nan if found["value"] is None else found["value"]
        ends = [float(end) for end in (value if isinstance(value, list) else [value, value])]
        is_sharp = (found["precision"] or 0) <= 1e-6 * max(map(abs, ends))
        ranges.append(ends if is_sharp else [math.nan, found["precision"]])
    return ranges


def storm_sizes(chain: Chain) -> Values:
    return [chain.nr_states, chain.nr_transitions, len(chain.initial_states), max(chain.exit_rates)]


def storm_range(storm: Storm, asked: Property) -> Values:
    """Over the initial states. Where Storm refuses, it is NaN."""
    try:
        values = asked.by_storm(storm)
    except RuntimeError:
        return [math.nan, math.nan]
    initial = [values[state] for state in storm.chain.initial_states]
    return [min(initial), max(initial)]


def agree(found: Values, expected: Values) -> bool:
    pairs = zip(found, expected, strict=True)
    return all(math.isclose(a, b, rel_tol=SLACK, abs_tol=SLACK) for a, b in pairs)


def outcome(what: str, found: Values, expected: Values, text: str = "") -> Outcome:
    verdict = AGREES if agree(found, expected) else UNEXPLAINED
    return what, verdict, f"{text} is {found}, and in Storm {expected}"


def explained(asked: Property, found: Values, chain: Chain, exported: Chain | None) -> Outcome:
    """An explanation counts only if Storm agrees once that cause is taken away."""
    ways = [(AGREES, Storm(chain)), (STOPS_EARLY, Storm(chain, is_direct=True))]
    ways.append((WRONG_TIME, Storm(chain, is_direct=True, steps_itself=True)))
    if exported and "R{" in asked.text:
        ways.append((DEAD_END, Storm(exported, is_direct=True, steps_itself=True)))
    fitting = (verdict for verdict, storm in ways if agree(found, storm_range(storm, asked)))
    _, _, details = outcome(asked.kind, found, storm_range(Storm(chain), asked), asked.text)
    return asked.kind, next(fitting, UNEXPLAINED), details


def holds_somewhere(chain: Chain, label: str) -> bool:
    return bool(list(chain.labeling.get_states(label)))


def load(path: Path) -> Chain:
    """DRN has no place for a label that holds nowhere."""
    chain = stormpy.build_model_from_drn(str(path))
    for label in {"safe", "goal"} - set(chain.labeling.get_labels()):
        chain.labeling.add_label(label)
    return chain


def outcomes(folder: Path, seed: int) -> Iterator[Outcome]:
    (text, plain), asked = model(seed), properties(seed)
    (path := folder / "random.sm").write_text(text)
    (copy := folder / "plain.sm").write_text(plain)
    program = stormpy.parse_prism_program(copy, prism_compatibility=True, simplify=False)
    chain = stormpy.build_model(program)
    yield outcome("sizes", our_sizes(path), storm_sizes(chain))

    ours("export", path, "--out", folder / "ours.drn")
    exported, has_dead_end = load(folder / "ours.drn"), holds_somewhere(chain, "deadlock")
    yield outcome("our DRN in Storm", storm_sizes(exported), storm_sizes(chain))
    # Storm drops a reward that is 0 everywhere when it reads DRN.
    rewards = exported.reward_models
    dropped = [
        name
        for name in ("cost", "other")
        if name not in rewards or not rewards[name].has_state_rewards
    ]
    for one, found in zip(asked, our_ranges(path, asked), strict=True):
        yield explained(one, found, chain, exported if has_dead_end else None)
        if not any(f'"{name}"' in one.text for name in dropped):
            expected = storm_range(Storm(exported, True, True), one)
            yield outcome("our DRN in Storm", found, expected, one.text)

    stormpy.io.export_to_drn(chain, str(imported := folder / "storm.drn"))
    yield outcome("Storm's DRN", our_sizes(imported), storm_sizes(chain))
    if holds_somewhere(chain, "safe") and holds_somewhere(chain, "goal"):
        for one, found in zip(asked, our_ranges(imported, asked), strict=True):
            yield outcome(
                "Storm's DRN", found, storm_range(Storm(chain, True, True), one), one.text
            )


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/compare-with-storm", description=__doc__)
    parser.add_argument("--models", type=int, default=200, help="how many to try")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--show", action="store_true", help="print each model and difference")
    arguments = parser.parse_args()
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    tally: Counter[tuple[str, str]] = Counter()
    for seed in range(arguments.first, arguments.first + arguments.models):
        if arguments.show:
            print(model(seed)[0])
        found: list[Outcome] = []
        with TemporaryDirectory() as folder:
            try:
                found.extend(outcomes(Path(folder), seed))
            except RuntimeError as error:
                found.append(("failure", UNEXPLAINED, str(error)))
        for what, verdict, details in found:
            tally[verdict, what] += 1
            if verdict == UNEXPLAINED or (arguments.show and verdict != AGREES):
                print(f"seed {seed}, {what}: {details}: {verdict}", flush=True)
    for verdict in (AGREES, STOPS_EARLY, WRONG_TIME, DEAD_END, UNEXPLAINED):
        counts = {what: count for (own, what), count in tally.items() if own == verdict}
        kinds = ", ".join(f"{what} {count}" for what, count in counts.items())
        print(f"{verdict}: {sum(counts.values())}" + f" ({kinds})" * bool(counts))
    return int(any(verdict == UNEXPLAINED for verdict, _ in tally))


sys.exit(main())
