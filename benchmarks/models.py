"""Instances of the PRISM Benchmark Suite, and checks against their reference values."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .table import expect

SHARED = Path(__file__).absolute().parents[2] / "shared"

Json = dict[str, Any]


@dataclass(frozen=True)
class Model:
    path: Path
    constants: str
    query: str
    reference: Json

    @property
    def name(self) -> str:
        return f"{self.path.stem} {self.constants}".strip()

    @property
    def arguments(self) -> list[str]:
        return [str(self.path), *(["--const", self.constants] if self.constants else [])]

    def resized(self, constants: str) -> "Model":
        return replace(self, constants=constants, reference={})

    def asking(self, query: str) -> "Model":
        return self if query == self.query else replace(self, query=query, reference={})

    def text(self, *statements: str) -> str:
        """The model with its constants and these statements in `//@` comments."""
        constants = [f"const {constant}" for constant in self.constants.split(",") if constant]
        comments = "".join(f"//@ {statement};\n" for statement in [*constants, *statements])
        return self.path.read_text() + "\n" + comments

    def check(self, answer: Json, *keys: str) -> None:
        """A model of another size, or with another query, has no reference values."""
        for key in keys if self.reference else ():
            found, expected = answer[key], self.reference[key.replace("value", "probability")]
            is_close = math.isclose(found, expected, rel_tol=1e-6 * isinstance(expected, float))
            expect(is_close, f"{self.name}: {key} is {found}, not {expected}")

    def check_pairs(self, answer: Json, epsilon: float, delta: float) -> None:
        for entry in self.reference.get("pairs", []):
            if (entry["epsilon"], entry["delta"]) == (epsilon, delta):
                expect(answer["pairs"] == entry["pairs"], f"{self.name}: {answer['pairs']} pairs")

    def check_envelopes(self, answer: Json) -> None:
        """Where there is no reference envelope, it must still hold the probability."""
        unknown = {"attained": [self.reference["probability"]] * 2, "outer": [0, 1]}
        for key in ("envelope", "rate_envelope"):
            (low, high), known = answer[key], self.reference.get(key, unknown)
            holds = low <= known["attained"][0] and known["attained"][1] <= high
            is_tight = 0.99 * known["outer"][0] <= low and high <= 1.01 * known["outer"][1]
            expect(holds and is_tight, f"{self.name}: {key} is {answer[key]}")


@cache
def reference(name: str) -> list[Json]:
    rows: list[Json] = json.loads((SHARED / f"reference/{name}.json").read_text())
    return rows


def model_of(row: Json) -> Model:
    return Model(SHARED / "models" / row["model"], row["constants"], row["query"], row)


@cache
def all_models() -> dict[str, Model]:
    return {model.name: model for model in map(model_of, reference("benchmarks"))}


def property_of(file: str) -> str:
    """The one property in a file of the suite, such as `cluster/qos1.csl`."""
    return next(str(row["query"]) for row in reference("properties") if row["properties"] == file)


def named(name: str) -> Model:
    """As in `cluster N=64`. Only some sizes have reference values."""
    stem, _, constants = name.partition(" ")
    any_size = next(model for model in all_models().values() if model.path.stem == stem)
    return all_models().get(name, any_size.resized(constants))


def smallest(model: Model) -> Model:
    family = [one for one in all_models().values() if one.path.parent == model.path.parent]
    return min(family, key=lambda one: one.reference["states"])


@dataclass(frozen=True)
class Selection:
    part_of_name: str
    is_quick: bool
    is_tiny: bool

    def among(self, names: Iterable[str], slowest: Iterable[str] = ()) -> list[Model]:
        left_out = set(slowest) if self.is_quick else set()
        kept = [name for name in names if self.part_of_name in name and name not in left_out]
        return [smallest(named(name)) if self.is_tiny else named(name) for name in kept]

    def asking(self, queries: dict[str, str], slowest: Iterable[str] = ()) -> list[Model]:
        """The models that the keys name, each with its own query."""
        chosen = [(self.among([name], slowest), query) for name, query in queries.items()]
        return [model.asking(query) for models, query in chosen for model in models]


@contextmanager
def written(name: str, text: str) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_text(text)
        yield path
