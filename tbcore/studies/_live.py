"""How a study declares its explorer, which runs the study's own numba functions in a browser.

A study has one if `<its package>/_live.py` defines `explorer(study) -> Explorer`. That builds a
`Place` on request: some `Stage`s, which are calls of numba functions on arrays, and an `Outcome`
for each scenario, which says where in those arrays the draws end up.

    costs = np.zeros(len(fits))
    runs = Stage(_run, (fits, Input("coverage"), cases), chunks=6, label="Running")
    costing = Stage(_cost, (cases, Input("price"), costs), after=[runs])
    Outcome([costing], [Row("S1", "incremental_cost", "US$", costs, "mean")])

`run` makes those calls in Python. The book compiles the same functions to WebAssembly and ships
the arrays, and its script, which knows no study, makes the same calls.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from tbcore.economics.icer import Verdict
from tbcore.parameters import _kind
from tbcore.studies import _live_statistics as statistics
from tbcore.studies.base import Study

ENDS = ("estimate", "lower", "upper")
Statistic = Literal["median", "mean", "given"]
"""The first two come with the 2.5th and 97.5th percentiles. With `given`, a stage has done the
summary, and the last axis holds the estimate, the lower end and the upper end."""


@dataclass(frozen=True)
class Input:
    """Stands, anywhere in a stage's arguments, for the value of a parameter.

    It arrives as the float, int or bool that is declared. A choice arrives as its position in the
    `Literal`. An empty value arrives as the place's default, or else as NaN. A parameter that is
    not on offer keeps the build's value.
    """

    name: str


@dataclass(frozen=True, eq=False)
class Stage:
    """The calls `function(chunk, *arguments)`, for each `chunk` from 0 to `chunks - 1` in turn.

    A stage is kept until one of its `Input`s changes, or a stage that it is `after` runs again. It
    may be dropped between chunks and begun anew, so it must overwrite what it writes. Stages may
    share scratch space, but not results.

    `function` is a module's own `njit` or `entry_point` function, and returns nothing. It may use
    lanes, `math`, and the NumPy functions that numba compiles itself, and may allocate arrays for
    the length of a call. It may not use a `Generator`, BLAS (`@`, `np.dot`, `np.linalg`), lists,
    dicts, text or threads.
    """

    function: Any
    arguments: tuple[Any, ...]
    """C-contiguous arrays, numbers, `Input`s, and tuples or module-level NamedTuples of them, with
    the same types in every place. Views share memory as they do in Python. An array of zeros adds
    nothing to the download."""
    after: Sequence["Stage"] = ()
    chunks: int = 1
    """Aim for 10 to 200 ms each."""
    label: str = ""
    """Shown with the progress, which counts only the stages that have one."""


@dataclass(frozen=True, eq=False)
class Row:
    """A row of the results format. Draws, here and below, are contiguous float64."""

    table: str
    measure: str
    unit: str
    draws: NDArray
    statistic: Statistic = "median"
    perspective: str = ""
    per: NDArray | None = None
    """Makes it an ICER, as `icer_interval` gives: `draws` are the costs, and these the effects."""
    columns: Mapping[str, Any] = field(default_factory=dict)
    """The study's other columns, such as `year`, or a `setting` that is not the place's."""
    title: str = ""
    """Its name among the page's totals. A row without one is only in the download."""
    median_ratio: bool = False
    """An ICER's estimate is that of `median_icer`, and not the ratio of the means."""


@dataclass(frozen=True, eq=False)
class Series:
    """A chart over time, of `cases`, `deaths`, `budget` or another measure."""

    measure: str
    title: str
    unit: str
    years: Sequence[float]
    draws: NDArray
    """With the intervention: (year, draw)."""
    without: NDArray | None = None
    statistic: Statistic = "median"


@dataclass(frozen=True, eq=False)
class Plane:
    """Draws for the cost-effectiveness plane, from which acceptability follows."""

    costs: NDArray
    effects: NDArray
    threshold: Input | float
    """US$ for a unit of effect, or NaN if the study has none."""
    effect: str = "DALYs averted"
    unit: str = "US$/DALY"
    perspective: str = "health_system"
    money: str = "US$"
    """The unit of `costs`."""


@dataclass(frozen=True)
class Outcome:
    """What one scenario gives, once its `stages` and those before them have run."""

    stages: Sequence[Stage]
    rows: Sequence[Row]
    series: Sequence[Series] = ()
    planes: Sequence[Plane] = ()


@dataclass(frozen=True)
class Place:
    """One setting's work, on arrays of its own. Building it runs no model."""

    outcomes: Mapping[str, Outcome]
    """By scenario."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """The values here of parameters that the study leaves empty."""
    selects: Mapping[str, Any] = field(default_factory=dict)
    """The parameters that confine `tbcore run` to this place."""


@dataclass(frozen=True)
class Explorer:
    """A study's explorer. Ranges, units, rules and messages are those that the study declares."""

    study: Study
    groups: Mapping[str, Sequence[str]]
    """The parameters on offer, under headings. None may need a new calibration."""
    places: Mapping[str, str]
    """Names, by `setting`. The page opens on the first."""
    scenarios: Mapping[str, str]
    """Names, by `scenario`."""
    shown: Sequence[str]
    """The scenarios that are run unless others are asked for."""
    place: Callable[[str], Place]
    """Builds a setting's work afresh, from the study's fits."""
    common: Sequence[NDArray] = ()
    """Arrays that many places pass whole, and that are downloaded once."""

    @property
    def offered(self) -> list[str]:
        return [name for names in self.groups.values() for name in names]

    def defaults(self, place: Place) -> dict[str, Any]:
        """The value of each parameter on offer, in this build and place."""
        values = {name: getattr(self.study.parameters, name) for name in self.offered}
        return {name: place.defaults.get(name) if v is None else v for name, v in values.items()}

    def choices(self, name: str) -> tuple[str, ...]:
        """A parameter's choices in order, if it has any."""
        return get_args(_kind(self.study.declaration.model_fields[name]))

    def number(self, name: str, value: Any) -> Any:
        """A parameter's value as a stage receives it."""
        if choices := self.choices(name):
            return choices.index(value)
        kind = _kind(self.study.declaration.model_fields[name])
        return kind(np.nan if value is None else value)


def explorer_of(study: Study) -> Explorer | None:
    """A study's explorer, if its package declares one and it has a place to show."""
    package = type(study).__module__.rpartition(".")[0]
    if not package or not find_spec(f"{package}._live"):
        return None
    found = import_module(f"{package}._live").explorer(study)
    return found if found.places else None


def filled(arguments: Any, fill: Callable[[Any], Any]) -> Any:
    """Arguments, with `fill` applied to each array, number and `Input` in them."""
    if not isinstance(arguments, tuple):
        return fill(arguments)
    items = [filled(each, fill) for each in arguments]
    return type(arguments)(*items) if hasattr(arguments, "_fields") else tuple(items)


def in_order(stages: Sequence[Stage]) -> list[Stage]:
    """Stages and all that they are after, each once, and the earliest first."""
    return list(dict.fromkeys(s for stage in stages for s in (*in_order(stage.after), stage)))


def summarised(setting: str, scenario: str, outcome: Outcome) -> tuple[list[Stage], dict[str, Any]]:
    """All of a scenario's stages, summaries included, and the form of its result.

    The form has an array wherever the result has numbers. `run` documents it.
    """
    stages = in_order(outcome.stages)

    def summary(function: Any, shape: tuple[int, ...], *arguments: Any) -> NDArray:
        stages.append(Stage(function, (*arguments, found := np.zeros(shape)), outcome.stages))
        return found

    def intervals(draws: NDArray, statistic: Statistic) -> NDArray:
        kind = get_args(Statistic).index(statistic)
        return summary(statistics.intervals, (3, len(draws)), draws, kind)

    def ends(draws: NDArray, statistic: Statistic) -> dict[str, NDArray]:
        return dict(zip(ENDS, intervals(draws, statistic), strict=True))

    def row(x: Row) -> dict[str, Any]:
        labels = {"table": x.table, "setting": setting, "scenario": scenario, "measure": x.measure}
        labels |= {"perspective": x.perspective, "unit": x.unit, "title": x.title, **x.columns}
        labels["average"] = x.statistic if x.per is None else ""
        if x.per is None:
            return labels | {"values": intervals(x.draws[None], x.statistic).ravel()}
        values, verdicts = summary(statistics.icers, (2, 3), x.draws, x.per, x.median_ratio)
        return labels | {"values": values, "verdicts": verdicts}

    def series(x: Series) -> dict[str, Any]:
        labels = {"scenario": scenario, "measure": x.measure, "title": x.title, "unit": x.unit}
        without = None if x.without is None else ends(x.without, x.statistic)
        years = np.asarray(x.years).tolist()
        return labels | {"years": years, "with": ends(x.draws, x.statistic), "without": without}

    def plane(x: Plane) -> dict[str, Any]:
        limit = x.threshold if isinstance(x.threshold, Input) else float(x.threshold)
        shape = 2, statistics.THRESHOLDS + 1
        limits, chances = summary(statistics.acceptability, shape, x.costs, x.effects, limit)
        return {
            "scenario": scenario, "perspective": x.perspective, "effect": x.effect, "unit": x.unit,
            "money": x.money, "costs": x.costs, "effects": x.effects, "thresholds": limits[:-1],
            "chances": chances[:-1], "threshold": limits[-1, ...], "chance": chances[-1, ...],
        }  # fmt: skip

    form = {
        "rows": [row(x) for x in outcome.rows],
        "series": [series(x) for x in outcome.series],
        "planes": [plane(x) for x in outcome.planes],
    }
    return stages, form


def run(
    explorer: Explorer, setting: str, scenarios: Sequence[str] = (), **values: Any
) -> dict[str, list[dict[str, Any]]]:
    """Run an explorer in Python. The browser's result is the same, with null for NaN.

    rows: the results format's columns to the verdicts, `title`, `average` and the study's own.
    series: `scenario`, `measure`, `title`, `unit`, `years`, and `with` and `without` (or None),
        each of which has `estimate`, `lower` and `upper` by year.
    planes: `scenario`, `perspective`, `effect`, `unit`, `money`, the draws `costs` and `effects`,
        the curve of `chances` at `thresholds`, and the `chance` at the `threshold` in force.
    """
    place = explorer.place(setting)
    changes = {name: value for name, value in values.items() if value is not None}
    values = dict(explorer.study.parameters) | explorer.defaults(place) | changes
    parts = [summarised(setting, key, place.outcomes[key]) for key in scenarios or explorer.shown]

    def given(x: Any) -> Any:
        return explorer.number(x.name, values[x.name]) if isinstance(x, Input) else x

    for stage in dict.fromkeys(stage for stages, _ in parts for stage in stages):
        arguments = filled(stage.arguments, given)
        for chunk in range(stage.chunks):
            stage.function(chunk, *arguments)
    result = {kind: [x for _, form in parts for x in form[kind]] for kind in parts[0][1]}
    return result | {"rows": list(_spread(result["rows"]))}


def _spread(rows: Sequence[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for row in rows:
        values, verdicts = row.pop("values"), row.pop("verdicts", (0, 0, 0))
        for end, value, verdict in zip(ENDS, values, verdicts, strict=True):
            row |= {end: float(value), f"{end}_verdict": list(Verdict)[int(verdict)].value}
        yield row
