"""One country's investment case: what its brief says of the evidence, and the pages behind it."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import PurePosixPath
from typing import Self
from urllib.parse import urlencode

import pandas as pd
from IPython.display import HTML, display

from tbcore.inputs._survey import Verdict
from tbcore.report import _measures, charts, tables
from tbcore.report._header import notes_bundle, notes_html
from tbcore.report._rows import INTERVAL, where
from tbcore.report.formats import dollars, listing, number
from tbcore.report.lmic import TARGET_NAMES, Report, history
from tbcore.report.lmic.costs import _share
from tbcore.report.lmic.planning import _about, _ceiling, _price
from tbcore.report.outputs import Exhibit, Verbatim
from tbcore.studies._vaccine_projection import HORIZON
from tbcore.studies.lmic import Lmic, countries
from tbcore.studies.lmic._case import LATEST_START
from tbcore.studies.lmic._download_parameters import sort_downloads
from tbcore.studies.lmic.scenarios import VACCINES
from tbcore.studies.summaries import headline_rows, summarise

_WITHOUT, _WITH = "No new vaccine", "With the programme"
_MARKED_RISE = 1.2


class Case:
    """A study of one country, with its `plan`."""

    def __init__(self, study: Lmic) -> None:
        self.study, self.plan = study, study.plan()
        self.code, self.name = self.plan.country, self.plan.name

    @classmethod
    def open(cls, notebook: Mapping[str, object], header: bool = True) -> Self:
        """Take the parameters from a notebook's `globals()`. The brief places its own notes."""
        if header:
            return cls(Report.open(notebook).study)
        study = Lmic(**{n: notebook[n] for n in Lmic.declaration.model_fields if n in notebook})
        study._on_note = None
        return cls(study)

    def warnings(self) -> HTML | None:
        """What must be read with the answer: a failed fit, or a value that looks like a slip."""
        grave = (n for n in self.study.notes() if n.kind in ("not_fitted", "possible_slip"))
        return HTML(html) if (html := notes_html(grave)) else None

    def show_notes(self) -> None:
        """Every note, which this also passes to the results."""
        display(notes_bundle(self.study.notes()), raw=True)

    def basis(self) -> str:
        """A paragraph on the data behind the answer, and on what they leave out."""
        p = self.study.parameters
        trial = "**This is a trial run, with too few simulations to quote.** "
        trial = trial if p.size == "smoke" else ""
        if self.study.fits_history:
            fitted = f"The model is fitted to WHO's estimates for {self._span()}."
            return f"{trial}{fitted}{self._rise()}"
        if p.who_data or p.targets_file:
            return f"{trial}**The model is fitted to {self._span()} alone, so not to TB's trend.**"
        why = "The downloads gave no WHO estimates" if p.downloads else "No downloads were given"
        return (
            f"{trial}**{why}, so this rests on the embedded figures for {self._span()}.** That "
            "leaves out whether TB is rising or falling, COVID-19, and every later estimate and "
            "revision by WHO. Give WHO's TB burden estimates with `--data` before you rely on it."
        )

    def _rise(self) -> str:
        """A rise that is carried forward can multiply the benefit, so it goes by the answer."""
        plan, years = self.plan, [self.study.parameters.last_target_year, HORIZON[-1]]
        now, later = plan.incidence["without"].median("fit").sel(year=years).to_numpy()
        if not plan.fitted or plan.futures is None or later < _MARKED_RISE * now:
            return ""
        deaths = plan.futures["deaths_averted"].sel(half_life=0).mean()
        return (
            f" **It carries a recent rise forward,** from {_about(now)} cases in 100,000 to "
            f"{_about(later)} by {years[1]}, which may not happen. If the trend stops at once, the "
            f"programme prevents about {_about(float(deaths))} deaths."
        )

    def _span(self) -> str:
        p = self.study.parameters
        return (p.target_years or str(p.target_year)).replace("-", " to ")

    def next_steps(self) -> str:
        """What to do about a country that did not fit."""
        return (
            "A fit most often fails because two of the figures cannot both be true, as when more "
            "people are notified than are estimated to fall ill. [The fit](case_3_fit.ipynb) shows "
            "which are missed. An analyst can correct those in the files, fit fewer years with "
            "`-p target_years=`, or one year with `-p target_year=`."
        )

    def caveats(self) -> str:
        """The limits that could change the decision, as a list."""
        plan, p = self.plan, self.study.parameters
        points = {
            "The epidemic": self._epidemic(),
            "The future": self._future(),
            "The costs": self._costs(),
            "The ages": "The data tell only children from adults. Which adult ages gain most comes "
            "from the model, so check the choice against the ages of your own TB patients.",
            "The timing": self._timing(),
        }
        if not plan.fitted:
            points = {"The epidemic": points["The epidemic"]}
        elif not self.study._has_hiv(self.code):
            points["The epidemic"] += " HIV is not modelled."
        elif not p.hiv_data:
            points["The epidemic"] += " UNAIDS's yearly figures for HIV were not given."
        return "\n".join(f"- **{title}.** {text}" for title, text in points.items())

    def _epidemic(self) -> str:
        targets, year = self.study.targets(self.code), self.study.parameters.last_target_year
        text = ""
        if "incidence" in targets.index:
            low, value, high = map(_about, targets.loc["incidence", ["low", "value", "high"]])
            text = f"In {year}, an estimated {value} ({low} to {high}) people in 100,000 fell ill. "
        agreed = where(history.agreement(self.study, self.code), measure="incidence")
        if agreed.empty:
            return f"{text}The model's trend has not been checked against WHO's."
        inside, years = agreed[["inside", "years"]].iloc[0]
        return f"{text}The model is within WHO's range for incidence in {inside} of {years} years."

    def _future(self) -> str:
        plan = self.plan
        middle = plan.incidence["without"].median("fit")
        text = (
            f"With no vaccine, the model expects {_about(float(middle.sel(year=HORIZON[-1])))} "
            f"cases in 100,000 by {HORIZON[-1]}. It foresees no new shock and no other new tool."
        )
        if plan.futures is None:
            return text
        stops, lasts = (_price(_ceiling(plan, plan.futures.isel(half_life=i))) for i in range(2))
        if stops == lasts == "none":
            return f"{text} No price is low enough, whether the recent trend stops or goes on."
        return (
            f"{text} It takes the recent trend to fade. The highest price is {stops} if that trend "
            f"stops at once, and {lasts} if it goes on."
        ).replace(" none ", " nothing ")

    def _costs(self) -> str:
        p, prices = self.study.parameters, self.study._prices(self.code)
        own = any(name.startswith("cost_") for name in p.changes())
        whose = "Those that you did not set are" if own else "Delivery and care are at"
        worth = "The worth of a healthy year is yours."
        if p.threshold is None:
            worth = (
                f"A healthy year is valued at {_share(p.threshold_gdp_share)} of GDP per head, "
                f"which was {dollars(prices.gdp)} in {prices.price_year}. That is a rule of thumb, "
                "and the ministry's own value should replace it."
            )
        return (
            f"They are in US$ of {prices.price_year}. {whose} modelled prices for {self.name}, not "
            f"its own accounts. What a donor pays is not taken off. {worth}"
        )

    def _timing(self) -> str:
        p, start = self.study.parameters, self.plan.vaccine.year
        text = f"The start, {start}, is an assumption."
        expected = countries.directory()["year"].get(self.code, 0)
        if p.introduction_year == LATEST_START < expected:
            text += f" The original study expects {expected}, too late for this model to judge."
        return (
            f"{text} Benefits after {HORIZON[-1]} are not counted, which works against late starts "
            "and against vaccinating children."
        )

    def outlook_figure(self) -> Exhibit | None:
        """Incidence as WHO has it, and as the model does with the programme and without."""
        plan, incidence = self.plan, self.plan.incidence
        shown = {_WITHOUT: incidence["without"]}
        if plan.fitted:
            shown[_WITH] = incidence["with"].sel(year=slice(plan.vaccine.year - 1, None))
        rows = pd.concat(
            x.quantile([0.5, 0.025, 0.975], "fit").to_pandas().T.set_axis(INTERVAL, axis=1)
            .reset_index().assign(series=name)
            for name, x in shown.items()
        )  # fmt: skip
        theirs = where(self.study.trend(self.code), scenario="who", measure="incidence")
        marks = theirs.rename(columns={"estimate": "value", "lower": "low", "upper": "high"})
        if marks.empty:
            marks = self.study.targets(self.code).filter(["incidence"], axis=0)
            marks = marks.assign(year=self.study.parameters.last_target_year)
        colours = dict(zip(shown, (charts.BLUE, charts.VERMILION), strict=False))
        chart = charts.bands(rows, "New cases a year in 100,000", "series", colours, marks)
        caption = (
            f"TB in {self.name}. The black marks are the estimates that were fitted, with their "
            "ranges. The lines are the model, with its 95% intervals."
        )
        return charts.figure(chart, caption, data=rows, size=(480, 190))

    def explorer_link(self) -> str:
        """A sentence that leads to the chosen programme in the explorer."""
        if not self.plan.fitted:
            return ""
        state = {"setting": self.code, "scenario": "adult/basecase"} | self.plan.chosen.parameters()
        return (
            f"[Try other prices and ages](../../explore/lmic.html#{urlencode(state)}), starting "
            "from this programme."
        )

    def targets_table(self) -> Exhibit:
        """The last year's figures, and the model's."""
        targets, outputs = self.study.targets(self.code), self.study.calibrate(self.code).outputs
        ours = outputs.quantile([0.5, 0.025, 0.975]).T

        def shown(middle: float, low: float, high: float) -> str:
            return f"{number(middle)} ({number(low)} to {number(high)})"

        frame = pd.DataFrame(
            {
                "Figure": TARGET_NAMES[name],
                "Reported": shown(*targets.loc[name, ["value", "low", "high"]]),
                "Model": shown(*ours.loc[name]),
                "Median inside": bool(targets.low[name] <= ours[0.5][name] <= targets.high[name]),
            }
            for name in TARGET_NAMES
            if name in ours.index
        )
        caption = (
            f"{self.name} in {self.study.parameters.last_target_year}. Rates are per 100,000 a "
            "year. The subclinical share and the access ratio are the original study's, for every "
            "country."
        )
        return tables.table(frame, caption)

    def vaccines_table(self) -> Exhibit:
        """Both vaccines' base cases. It writes the table `value` to the results."""
        economics = self.study.economics()
        health = summarise(economics[["cases_averted", "deaths_averted"]], "draw", "mean")
        rows = headline_rows(health, self.study._value_rows(economics))
        columns = [c for c in _measures.columns(rows) if c.measure != "incremental_cost"]
        labels = {f"{key}/basecase": name for key, name in VACCINES.items()}
        cells = tables.select(rows.drop(columns="unit"), "value", columns, [self.code], [*labels])
        caption = (
            "Each vaccine as the parameters set it, against no new vaccine. Society also counts "
            "patients' costs and lost work."
        )
        if not self.plan.fitted:
            caption += " The model does not fit, so these are not estimates."
        exhibit = tables.results_table(cells, caption, columns, labels, panels=self.name)
        rows = rows.assign(table="value")
        return replace(exhibit, data=rows, results=tables.records(rows))

    def costs_table(self) -> Exhibit:
        """The unit costs in force."""
        prices = self.study._prices(self.code)
        titles = {"description": "Cost", "value": "US$", "low": "Low", "high": "High"}
        caption = f"Unit costs in {self.name}, with 95% intervals. {prices.basis}"
        rows = prices.table.reset_index()
        return tables.table(rows, caption, digits=3, titles=titles | {"source": "Source"})

    def conventions(self) -> str:
        """Sentences on how costs and health are counted."""
        p = self.study.parameters
        health = p.discount_rate if p.health_discount_rate is None else p.health_discount_rate
        life = "the Global Burden of Disease's reference life table"
        life = f"the UN's life table for {self.name}" if p.life_table_data else life
        return (
            f"Costs are discounted at {_share(p.discount_rate)} a year and health "
            f"at {_share(health)}, to {p.discount_year}. A death loses the years "
            f"left in {life}. {_share(p.wastage)} more doses are bought than are given."
        )

    def files_table(self, used: bool) -> Exhibit | None:
        """The downloads that were used, or those that were not."""
        p = self.study.parameters
        if not p.downloads:
            return None
        verdicts = [each for each in sort_downloads(p.model_dump()).verdicts if each.used == used]
        frame = pd.DataFrame(grouped(verdicts), columns=Verdict._fields).map(
            lambda cell: Verbatim(cell[:1].upper() + cell[1:]) if cell is not True and cell else ""
        )
        frame["file"] = pd.Series([Verbatim(each.file) for each in grouped(verdicts)], dtype=object)
        titles = {"file": "File", "holds": "Holds"} | ({} if used else {"reason": "Why not"})
        caption = "The downloads that were used." if used else "The downloads that were not used."
        return tables.table(frame, caption, titles=titles, download=pd.DataFrame(verdicts))

    def embedded(self) -> str:
        """A sentence on the inputs for which no file was given."""
        p = self.study.parameters
        inputs = {
            "who_data": "TB estimates (WHO's for 2019, as the original study has them)",
            "hiv_data": "HIV figures (the original study's, for 2019)",
            "population_data": "population (the UN's of 2024, filled in from every tenth year)",
            "contacts_file": "contacts between ages (Prem and colleagues' synthetic matrix)",
            "gdp_data": "GDP per head (for 2020)",
        }
        if not self.study._has_hiv(self.code):
            del inputs["hiv_data"]
        kept = [text for name, text in inputs.items() if not getattr(p, name)]
        return (
            f"No file was given for these, so they are embedded: {listing(kept)}." if kept else ""
        )


def grouped(verdicts: list[Verdict]) -> list[Verdict]:
    """With one line for a folder's many files that were passed over for the same reason."""

    def alike(verdict: Verdict) -> tuple:
        return not verdict.used, str(PurePosixPath(verdict.file).parent), *verdict[1:]

    found = []
    for (_, folder, *_), same in groupby(sorted(verdicts, key=alike), alike):
        if len(members := list(same)) > 3 and not members[0].used:
            place = "" if folder == "." else f" in {folder}"
            members = [members[0]._replace(file=f"{len(members)} files{place}")]
        found += members
    return found
