"""What a user of an editor waits for."""

import re
from collections import defaultdict
from contextlib import AbstractContextManager
from dataclasses import replace
from statistics import median
from time import perf_counter

from .against_storm import ONLY_VALUE, UNBOUNDED
from .client import PATIENCE_SECONDS, Client, opened
from .models import Json, Model, Selection, all_models, property_of, written
from .process import ours
from .table import (
    LATENCIES,
    Ratio,
    Table,
    WrongAnswer,
    at_least,
    at_most,
    duration,
    expect,
    latencies,
    quantile,
    target,
)

SECONDS_BETWEEN_KEYS = 0.02
TYPED_COMMAND = "[] true & (1 < 2) -> 2.5 * misspelt : true;"
STATES_PER_CHAIN = 500
ERROR = 1
SECONDS_BETWEEN_LOOKS = 0.005
SESSIONS = 3
# For each model without a time bound, what stands before the rate that is edited.
EDITED_RATES = {
    "cluster N=64": "const double ws_fail",
    "kanban t=3": "const double in1",
    "fms n=5": "(M1<3) & (P1s<n) -> ",
    "poll12": "const double gamma",
    "tandem c=127": "const double kappa",
    "mapk_cascade N=3": "const double k1",
}


def with_query(model: Model) -> AbstractContextManager[Client]:
    return opened(model.path.name, model.text(f"query {model.query}"))


def is_status(message: Json) -> bool:
    return message.get("method") == "ctmcLens/status"


def seconds_to_value(client: Client, start: float, expected: float) -> float:
    """Until the lens of the query shows its value, and is not stale."""
    line = client.position(client.text.index("//@ query"))["line"]
    while (seconds := perf_counter() - start) < PATIENCE_SECONDS:
        lenses = client.request("textDocument/codeLens", {"textDocument": client.document})[
            "result"
        ]
        titles = [
            one["command"]["title"] for one in lenses or [] if one["range"]["start"]["line"] == line
        ]
        if titles and (shown := re.match(r"\w+ [=≈] (\d[\d.,e+-]*)", titles[0])):
            is_right = abs(float(shown[1].replace(",", "")) - expected) <= 1e-2 * expected
            expect(is_right, f"the lens is `{titles[0]}`, and the value {expected}")
            return perf_counter() - start
        # Like an editor, it looks again as soon as there is news.
        client.receive(is_status, max(SECONDS_BETWEEN_LOOKS, seconds / 50))
    raise WrongAnswer(f"no lens shows the value {expected}")


def lens(selection: Selection) -> None:
    for model in selection.among(["kanban t=4"]):
        own = ours("bounds", model, *ONLY_VALUE)
        with with_query(model) as client:
            seconds = seconds_to_value(client, client.opened_at, own.answer["value"])
        ratio = Ratio(seconds / own.seconds)
        table = Table("First value in a lens", "model", "lens", "`bounds --only value`", "ratio")
        table.row(model.name, duration(seconds), duration(own.seconds), ratio)
        target("First value in a lens", "1.5× the command's time", ratio, ratio <= 1.5)
    table = Table("After a rate edit and a save", "model", "opening", "after the edit", "faster")
    for name, lead in EDITED_RATES.items():
        for model in selection.asking({name: property_of(UNBOUNDED[name])}):
            opening, again = edit_and_save(model, lead)
            table.row(model.name, duration(opening), duration(again), Ratio(opening / again))
    table.means()
    if table.ratios:
        at_least("The value after a rate edit, against opening", 3, table.mean("faster"))


def edit_and_save(model: Model, lead: str) -> tuple[float, float]:
    """The seconds to the value on opening, and after the rate has risen by 5%."""
    text = model.text()
    place = re.compile(rf"{re.escape(lead)}\s*=?").search(text)
    expect(bool(place), f"{model.name} has no `{lead}`")
    at = place.end() if place else 0
    with written(model.path.name, f"{text[:at]}1.05*{text[at:]}") as edited:
        versions = (model, replace(model, path=edited))
        before, after = (ours("bounds", one, *ONLY_VALUE).answer["value"] for one in versions)
    openings, edits = [], []
    for _ in range(SESSIONS):
        with with_query(model) as client:
            openings.append(seconds_to_value(client, client.opened_at, before))
            client.settle()
            client.replace(at, at, "1.05*")
            client.about_this_text("textDocument/publishDiagnostics")
            start = perf_counter()
            client.save()
            edits.append(seconds_to_value(client, start, after))
    return median(openings), median(edits)


def keystrokes(selection: Selection) -> None:
    """Types a command into the first module, key by key, and deletes it again."""
    table, everywhere = Table("Keystroke to diagnostics", "model", *LATENCIES), []
    largest = {model.path: name for name, model in all_models().items()}
    for model in selection.among(largest.values()):
        with with_query(model) as client:
            client.about_this_text("ctmcLens/status")
            start, samples, codes = client.text.index("endmodule"), [], []
            client.replace(start, start, "\n")
            typing = [(start + done, start + done, key) for done, key in enumerate(TYPED_COMMAND)]
            for edit in typing + [(at, at + 1, "") for at, _, _ in reversed(typing)]:
                client.pause(SECONDS_BETWEEN_KEYS)
                before = perf_counter()
                client.replace(*edit)
                found = client.about_this_text("textDocument/publishDiagnostics")["diagnostics"]
                samples.append(perf_counter() - before)
                codes.append([one["code"] for one in found if one["severity"] == ERROR])
            halfway, complete = codes[len(typing) // 2], codes[len(typing) - 1]
            is_right = (halfway, complete, codes[-1]) == (["syntax"], ["undefined"], [])
            expect(is_right, f"{model.name}: the errors are {codes}")
        table.row(model.name, *latencies(samples))
        everywhere += samples
    if everywhere:
        table.row("all", *latencies(everywhere))
        at_most("Keystroke to diagnostics, for 95%", 0.005, quantile(everywhere, 0.95))


def queue(name: str, arrival: str) -> str:
    """A queue whose service slows down as it fills, and that is sometimes flushed."""
    last = STATES_PER_CHAIN - 1
    lines = [f"chain {name} {{", f"  state s0 {{empty}} -> s1: {arrival};"]
    for state in range(1, last):
        moves = f"s{state + 1}: {arrival}, s{state - 1}: {3 - state / last:.3f}, s{state // 2}: 0.1"
        lines.append(f"  state s{state} -> {moves};")
    return "\n".join([*lines, f"  state s{last} {{full}} -> s{last - 1}: 2;", "}\n"])


def claims(_: Selection) -> None:
    """Each edit changes the first digit of one rate, which breaks the claim or mends it."""
    table = Table("Keystroke to verdict, 1,000 states", "claim", *LATENCIES)
    states = range(STATES_PER_CHAIN)
    for kind, claim in {
        "relation": "relation R {\n" + "".join(f"  A.s{n} ~ B.s{n};\n" for n in states) + "}",
        "partition": "partition Q {\n" + "".join(f"  {{A.s{n}, B.s{n}}};\n" for n in states) + "}",
        "compare": "compare A ~ B;",
    }.items():
        query = 'query P=? [ F<=100 "full" ];'
        text = f"{queue('A', '2.00')}{queue('B', '2.02')}{claim}\n{query}\n"
        with opened("queues.ctmc", text) as client:
            client.settle()
            samples = []
            for place in list(re.finditer(r"2\.02,", text))[::16]:
                for digit, expected in (("9", "fails"), ("2", "holds")):
                    client.pause(5 * SECONDS_BETWEEN_KEYS)
                    before = perf_counter()
                    client.replace(place.start(), place.start() + 1, digit)
                    status = client.about_this_text(
                        "ctmcLens/status", lambda status: "pending" not in verdicts(status)
                    )
                    samples.append(perf_counter() - before)
                    is_right = ("fails" in verdicts(status)) == (expected == "fails")
                    expect(is_right and "undecided" not in verdicts(status), f"{kind}: {status}")
        table.row(f"`{kind}`", *latencies(samples))


def verdicts(status: Json) -> set[str]:
    return {claim["verdict"] for claim in status["claims"]}


def busy(selection: Selection) -> None:
    table = Table("During a long analysis", "model", "wait for", *LATENCIES)
    waits, hovers = [], []
    for model in selection.among(["cluster N=64", "kanban t=4"]):
        with with_query(model) as client:
            samples, seconds_to_lenses, seconds_to_end = ask_until_idle(client)
        with with_query(model) as client:
            samples["cancel"] = cancel_until_done(client)
        for kind, times in samples.items():
            if times:
                table.row(model.name, kind, *latencies(times))
        hovers += samples.get("hover", [])
        waits.append((model.name, duration(seconds_to_lenses), duration(seconds_to_end)))
    table = Table("Opening a model", "model", "every lens", "every hover and hint")
    for row in waits:
        table.row(*row)
    if hovers:
        at_most("The slowest hover during an analysis", 0.03, max(hovers))


def ask_until_idle(client: Client) -> tuple[dict[str, list[float]], float, float]:
    start, seconds_to_lenses = perf_counter(), 0.0
    places = [r"^(ctmc)", r"^const \w+ (\w+)", r"^\s*(\w+) *: *\[", r"^\s*\[\w*\].*(->)", "(P)=\\?"]
    offsets = [found.start(1) for place in places if (found := re.search(place, client.text, re.M))]
    samples = defaultdict(list)
    # Until an analysis has proved to be long, a hover waits for its results.
    client.until(lambda _: bool(client.progress_token) or not client.status["busy"])
    while client.status["busy"]:
        for kind, offset in [("hover", at) for at in offsets] + [("completion", offsets[-2])]:
            where = {"textDocument": client.document, "position": client.position(offset)}
            before = perf_counter()
            reply = client.request(f"textDocument/{kind}", where)
            samples[kind].append(perf_counter() - before)
            expect(bool(reply["result"]), f"no {kind} at {where}")
            client.pause(5 * SECONDS_BETWEEN_KEYS)
            if not seconds_to_lenses and client.status.get("state") == "current":
                seconds_to_lenses = perf_counter() - start
    seconds = perf_counter() - start
    return samples, seconds_to_lenses or seconds, seconds


def cancel_until_done(client: Client) -> list[float]:
    """Cancels ever later, and resumes, so that each stage of the analysis is hit."""
    samples: list[float] = []
    seconds = 0.2
    while True:
        client.pause(seconds)
        if client.status["busy"] and not client.progress_token:
            client.until(lambda _: bool(client.progress_token) or not client.status["busy"])
        if not client.status["busy"]:
            return samples
        before = perf_counter()
        client.notify("window/workDoneProgress/cancel", {"token": client.progress_token})
        client.until(lambda _: client.progress_token is None)
        samples.append(perf_counter() - before)
        client.settle()
        client.status = {"busy": True}
        client.save()
        seconds *= 1.3
