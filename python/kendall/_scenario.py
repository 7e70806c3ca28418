"""A scenario, and what can be done with it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from . import _native
from ._errors import CheckFailed, Error, warn
from ._progress import ProgressChoice, watching
from ._results import Results, Sizing, Trace
from ._writer import Writer


class Scenario:
    """A system to simulate, with what to measure and how long to run.

    Make one with `load`, `parse`, `example`, `notation` or `from_dict`. It never changes: `set`
    returns a new one. Most values are checked when it is run or solved, and raise `Error` then.
    """

    _inner: _native.Scenario
    _writer: Writer
    """It knows which tables of data the scenario has been given."""

    def __init__(self) -> None:
        raise TypeError("use Scenario.load, .parse, .example, .notation or .from_dict")

    @classmethod
    def _of(cls, native: _native.Scenario, writer: Writer | None = None) -> Scenario:
        writer = writer or Writer()
        for name, columns in writer.hand_over().items():
            native = native.with_data(name, columns)
        scenario = cls.__new__(cls)
        scenario._inner, scenario._writer = native, writer
        return scenario

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        """Reads a scenario file."""
        return cls._of(_native.Scenario.load(path))

    @classmethod
    def parse(cls, text: str) -> Scenario:
        """Reads TOML. The files that it names are relative to the working directory."""
        return cls._of(_native.Scenario.parse(text))

    @classmethod
    def example(cls, name: str) -> Scenario:
        """One of the scenarios that `kendall example` lists, such as "mm1" or "burstiness"."""
        return cls._of(_native.Scenario.example(name))

    @classmethod
    def notation(cls, text: str, /, **values: Any) -> Scenario:
        """Kendall notation, such as `notation("M/M/2", arrival_rate="90/h", service_time="1 min")`.

        The keywords are the program's flags: `arrival_rate`, `service_rate`, `service_time`,
        `servers`, `cv`, `arrival_cv`, `service_cv`, `batch`, `think`, `patience`, `streams`,
        `cells`, `frame` and `time_unit`. The scenario has `source.arrivals` and `station.queue`.
        """
        writer = Writer()
        given = [(name, value) for name, value in values.items() if value is not None]
        texts = [text for name, value in given for text in writer.settings(name, value)]
        return cls._of(_native.Scenario.notation(text, texts), writer)

    @classmethod
    def from_dict(cls, scenario: Mapping[str, Any]) -> Scenario:
        """A scenario from nested dicts, with the keys of a scenario file.

        A list may be a NumPy array or a pandas column, and a time may be a timedelta. Arrival
        `times` may be datetimes. A `file` may be a DataFrame, or a dict of columns.
        """
        if not isinstance(scenario, Mapping):
            raise Error(f"from_dict needs a dict, not {type(scenario).__name__}")
        writer = Writer()
        return cls._of(_native.Scenario.parse(writer.document(scenario)), writer)

    def set(self, key: str, value: Any) -> Scenario:
        """A new scenario with a dotted key set, as by `--set`. `sweep.KEY` adds a sweep.

        The value is anything that `from_dict` takes, or text as `--set` takes it.
        """
        if not isinstance(key, str):
            raise Error(f"a key is text such as 'station.queue.servers', not {key!r}")
        native, writer = self._inner, Writer(self._writer)
        for name, text in writer.settings(key, value):
            native = native.with_setting(name, text)
        return self._of(native, writer)

    def run(
        self, *, progress: ProgressChoice = None, threads: int | None = None, **settings: Any
    ) -> Results:
        """Simulates every point, and judges the results against theory.

        `settings` are the keys of `[run]`, such as `seed=1`, `precision=0.01` or `rare=True`.
        `progress` is shown on a terminal and in a notebook; True or False decides otherwise, and a
        function is called with each `Progress`. The results do not depend on `threads`.

        Other Python threads go on meanwhile, and KeyboardInterrupt stops the run. An unstable
        model raises `Error`, unless it is one point of several.
        """
        with watching(progress, threads) as watch:
            results = Results(self._with_run(settings).run(watch))
        warn(results.warnings)
        return results

    def solve(self, *, progress: ProgressChoice = None, threads: int | None = None) -> Results:
        """Gives the results of theory, without simulating."""
        with watching(progress, threads) as watch:
            results = Results(self._inner.solve(watch))
        warn(results.warnings)
        return results

    def size(
        self,
        vary: str,
        *targets: str,
        progress: ProgressChoice = None,
        threads: int | None = None,
        **settings: Any,
    ) -> Sizing:
        """Finds the value of the key `vary` that just meets targets such as "system.wait <= 2 min".

        If none does, `value` is None and a warning says why. The keywords are those of `run`.
        """
        with watching(progress, threads) as watch:
            sizing = Sizing(self._with_run(settings).size(vary, targets, watch))
        unmet = [one for one in sizing.answers if one.value is None and one.values is None]
        notes = dict.fromkeys(f"`size` found no answer. {one.note or ''}".strip() for one in unmet)
        warn([*sizing.warnings, *notes])
        return sizing

    def check(
        self, *, progress: ProgressChoice = None, threads: int | None = None, **settings: Any
    ) -> Results:
        """Checks the results against theory and `[expect]`, as `kendall check` does.

        It returns them if it passes, and otherwise raises `CheckFailed`, an `AssertionError`. So a
        test needs only to call it. The keywords are those of `run`.
        """
        __tracebackhide__ = True  # Pytest then shows the failure at the caller's line.
        with watching(progress, threads) as watch:
            passed, undecided, text, native = self._with_run(settings).check(watch)
        results = Results(native)
        if not passed:
            warnings = [f"warning: {warning}" for warning in results.warnings]
            failure = CheckFailed("\n".join([headline(results), text.rstrip(), *warnings]))
            failure.results, failure.undecided = results, undecided
            raise failure
        warn(results.warnings)
        return results

    def trace(self, limit: int = 50, **settings: Any) -> Trace:
        """The first `limit` events of one simulation. `settings` are the keys of `[run]`."""
        with watching() as watch:
            # The library refuses both ends of this range, and says what it takes.
            limit = min(max(limit, 0), 2**31)
            table, json_text, csv, warnings = self._with_run(settings).trace(limit, watch)
        warn(warnings)
        return Trace(table, json_text, csv)

    def to_toml(self) -> str:
        """The text of a scenario file. Tables of data are only named in it."""
        return self._inner.to_toml()

    def __repr__(self) -> str:
        return self.to_toml().rstrip("\n")

    def __deepcopy__(self, memo: object) -> Scenario:
        return self

    def _with_run(self, settings: Mapping[str, Any]) -> _native.Scenario:
        given = {name: value for name, value in settings.items() if value is not None}
        if "customers" in given and "precision" in given:
            raise Error("`customers` and `precision` each set the length of a run. Give one")
        scenario = self
        for name, value in given.items():
            scenario = scenario.set(f"run.{name}", value)
        return scenario._inner


def headline(results: Results) -> str:
    """The first line of a failed check, which is all that pytest's summary shows."""
    points = results.to_dict()["points"]
    expectations = (one for point in points for one in point["expectations"])
    broken = dict.fromkeys(one["text"] for one in expectations if one["verdict"] == "differs")
    return f"not as expected: {', '.join(broken)}" if broken else "the check did not pass"
