"""What a run, a search or a trace gives."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from . import _frames, _native
from ._errors import Error
from ._progress import watching

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Estimate:
    """One result. Times are in the scenario's time unit, and what is not known is None."""

    simulated: float | None
    """The simulated value."""
    half_width: float | None
    """The half-width of its 95 % interval, where one can be trusted."""
    exact: float | None
    """The exact value, where theory has one. It may be infinite."""
    approximation: float | None
    """An approximate value, where none is exact."""
    verdict: Literal["agrees", "differs", "inconclusive"] | None
    """How the simulated value compares with the exact one."""
    is_controlled: bool
    """Whether control variates have corrected the simulated value."""
    is_rare: bool = False
    """Whether it was estimated as a rare event, as `rare=True` asks."""


def estimate(results: _native.Results, name: str, point: int | None) -> Estimate:
    if not isinstance(name, str):
        raise TypeError("name a result, as in ['system.wait']. A sweep's points are in `.points`")
    return Estimate(**results.estimate(name, point))


@dataclass(frozen=True)
class Point:
    """One combination of a variant and swept values. `point["system.wait"]` is an `Estimate`."""

    variant: str | None
    """The name of its variant, if the scenario has variants."""
    settings: dict[str, Any]
    """The dotted keys that the sweep and the variant set, with their values as written."""
    error: str | None
    """Why it has no results, as when it is unstable."""
    _results: _native.Results = field(repr=False)
    _index: int = field(repr=False)

    def __getitem__(self, name: str) -> Estimate:
        return estimate(self._results, name, self._index)


class Results:
    """What running or solving a scenario gave.

    `results["station.desk.wait_tail(20 s)"]` is an `Estimate`. With a sweep or variants, use
    `points` or `to_pandas()`. It prints as the program's table, and a notebook adds the charts.
    """

    def __init__(self, native: _native.Results) -> None:
        self._inner = native

    def __getitem__(self, name: str) -> Estimate:
        if len(self.points) > 1 and isinstance(name, str):
            raise Error(
                f"this scenario has {len(self.points)} points. "
                f"Read one, as in `.points[0][{name!r}]`, or all with `.to_pandas()`"
            )
        return estimate(self._inner, name, None)

    @cached_property
    def points(self) -> tuple[Point, ...]:
        """The points, with variants outermost and the last swept key changing fastest."""
        return tuple(
            Point(point["variant"], point["set"], point["error"], self._inner, index)
            for index, point in enumerate(self.to_dict()["points"])
        )

    @property
    def warnings(self) -> list[str]:
        """The warnings of the run, each with symptom, cause and remedy."""
        return self._inner.warnings()

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each result of each point, with the columns of `--format csv`.

        A swept value with a unit, such as "45/h", becomes a number; `KEY_unit` has its unit.
        """
        keys = {key for point in self.points for key in point.settings}
        return _frames.read(self.to_csv(), keys)

    def to_json(self) -> str:
        """Everything, as `--format json` gives it."""
        return self._inner.to_json()

    def to_dict(self) -> dict[str, Any]:
        """The same as `to_json`, as dicts and lists."""
        return dict(json.loads(self.to_json()))

    def to_csv(self) -> str:
        """The text that `--format csv` gives."""
        return self._inner.to_csv()

    def to_html(self) -> str:
        """The page that `--html` writes. Its charts take some more simulation."""
        with watching() as watch:
            return self._inner.to_html(watch)

    def __repr__(self) -> str:
        return self._inner.to_table().rstrip("\n")

    def _repr_html_(self) -> str:
        return self._fragment

    @cached_property
    def _fragment(self) -> str:
        with watching() as watch:
            return self._inner.to_html_fragment(watch)


@dataclass(frozen=True)
class Answer:
    """What `Scenario.size` found at one point."""

    value: float | None
    """The setting that just meets the targets, if any does. A count is an int."""
    values: list[int] | None
    """In place of `value`, if there is a setting for each period."""
    unit: str
    """Such as "s" or "/min". It is empty for a count."""
    note: str | None
    """Why there is no value, or why it is cautious."""


class Sizing(Results):
    """The answer of `Scenario.size`, and the results at that answer."""

    @cached_property
    def answers(self) -> tuple[Answer, ...]:
        """With a sweep or variants, one for each of `points`. Otherwise there is just one."""
        report = self.to_dict()
        return tuple(
            Answer(found["value"], found.get("values"), found["unit"], found["note"])
            for found in report.get("answers", [report])
        )

    @property
    def value(self) -> float | None:
        """The setting that just meets the targets, or None if none does."""
        return self._only_answer().value

    @property
    def values(self) -> list[int] | None:
        """The setting for each period, if the search was for those."""
        return self._only_answer().values

    def _only_answer(self) -> Answer:
        if len(self.answers) > 1:
            raise Error(f"this scenario has {len(self.answers)} points. Read each in `.answers`")
        return self.answers[0]


class Trace:
    """The start of one simulation, event by event. It prints as `kendall trace` does."""

    def __init__(self, table: str, json_text: str, csv: str) -> None:
        self._table, self._json, self._csv = table, json_text, csv

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each event."""
        return _frames.read(self._csv)

    def to_json(self) -> str:
        """Everything, as `--format json` gives it."""
        return self._json

    def to_csv(self) -> str:
        """The text that `--format csv` gives."""
        return self._csv

    def __repr__(self) -> str:
        return self._table.rstrip("\n")
