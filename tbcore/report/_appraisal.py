"""Break-even prices, acceptability and the value of information, for any study with DALYs."""

from collections.abc import Mapping
from functools import partial

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tbcore.economics import information
from tbcore.economics.frontier import acceptability
from tbcore.economics.icer import icer
from tbcore.errors import unknown
from tbcore.report import _choice_charts, charts
from tbcore.report._plot import Plot, dashed, names_axis
from tbcore.report.formats import Estimate, dollars, in_words, likelihood, listing, number
from tbcore.report.outputs import Exhibit
from tbcore.report.tables import table
from tbcore.studies import _monte_carlo
from tbcore.studies.base import Study
from tbcore.studies.decision import Decides, Decision

NO_VACCINE = "No new vaccine"
SHUFFLES = 40
CLEAR = 0.8
"""A choice is clear if one option is best in more than this share of draws."""
MARGIN = 2
"""A difference of fewer standard errors than this could be reversed by another seed."""
_SHADES = charts.GREY, charts.BLUE, charts.VERMILION, charts.GREEN, charts.PINK


class Tools:
    """A study's decisions, one for each of its settings."""

    def __init__(self, study: Decides) -> None:
        self.study, self.threshold = study, study.threshold
        self.decisions: Mapping[str, Decision] = {
            name: study.decision(key) for key, name in study.settings.items()
        }
        self._limits = {name: study._threshold_in(key) for key, name in study.settings.items()}
        self._unfitted: list[str] = []
        if isinstance(study, Study):
            for key, name in study.settings.items():
                if key in study._unfitted():
                    self._unfitted.append(name)
                else:
                    for doubt in self._doubts(name):
                        study.note(f"{name}: {doubt}", "imprecise", key)

    def summary(self) -> str:
        """The best choice in each setting, and what removing all doubt about it is worth."""
        lines = []
        for name, each in self.decisions.items():
            if name in self._unfitted:
                lines.append(f"- **{name}: no verdict,** because the model does not fit there.")
                continue
            benefit = information.net_benefit(each.costs, each.dalys, self._limits[name])
            best = int(benefit.mean(axis=1).argmax())
            worth = _perfect(benefit, each)
            lines.append(
                f"- **{name}: {[NO_VACCINE, *each.options][best]}.** It is best in "
                f"{_chance(benefit.argmax(axis=0) == best, each)} of draws. "
                f"Perfect information is worth {_worth(worth)}."
                + "".join(f" Yet {doubt}" for doubt in self._doubts(name)[:1])
            )
        errors = "Each ± is a Monte Carlo standard error." if "±" in "".join(lines) else ""
        return (
            f"At {self._threshold_in_words()}, from the {self.study.perspective} perspective, "
            "the choice with the most expected net benefit is:\n\n"
            + "\n".join(lines)
            + f"\n\n{errors}".rstrip()
        )

    def prices_table(self) -> Exhibit:
        """Each option's ICER, and the prices at which it breaks even."""
        rows = []
        for name, each in self.decisions.items():
            neutral, fair = (
                information.break_even_price(each.costs, each.dalys, each.doses, each.prices, limit)
                for limit in (0, self._limits[name])
            )
            for i, option in enumerate(each.options):
                costs, dalys = each.costs[i], each.dalys[i]
                ratio = icer(costs.mean(), dalys.mean())
                error = _monte_carlo.error_of_ratio(costs, dalys, each._labels)
                verdicts = {
                    "Cost-effective": _chance(self._limits[name] * dalys > costs, each),
                    "Price to be cost-neutral": _prices(neutral[i], each),
                    "Price to be cost-effective": _prices(fair[i], each),
                }
                rows.append(
                    {
                        "Place": name,
                        "Option": option,
                        "Price": float(each.prices[i]),
                        "US$ per DALY": ratio.verdict.value or number(Estimate(ratio.value, error)),
                    }
                    | (
                        dict.fromkeys(verdicts, "no verdict")
                        if name in self._unfitted
                        else verdicts
                    )
                )
        caption = (
            f"Each option against no new vaccine, at {self._threshold_in_words()}. Prices are "
            "US$ a dose, as medians with 95% intervals. None means that even a free dose fails. "
            "A ± is a Monte Carlo standard error."
        )
        return table(pd.DataFrame(rows), self._caption(caption))

    def acceptability_figure(self) -> Exhibit:
        """How often each option is the best, by threshold."""
        panels, parts = [], []
        for name, each in self.decisions.items():
            options, limits = [NO_VACCINE, *each.options], self._thresholds(name)
            costs, dalys = (np.pad(x, ((1, 0), (0, 0))) for x in (each.costs, each.dalys))
            shares = pd.DataFrame(acceptability(costs, dalys, limits), limits, options)
            curves = shares.rename_axis(index="threshold", columns="option").stack()
            parts.append(curves.rename("share").reset_index().assign(setting=name))
            colours = dict(zip(options, _SHADES, strict=False))
            chart = _choice_charts.acceptability_chart(
                parts[-1], colours, [self._limits[name]], "Chance of being best"
            )
            panels.append(self._panel(chart, name))
        caption = "Acceptability curves. The dashed line is the threshold in force."
        return self._figure(panels, caption, parts)

    def perfect_figure(self) -> Exhibit:
        """EVPI by threshold."""
        panels, parts = [], []
        for name, each in self.decisions.items():
            limits = self._thresholds(name)
            benefits = (information.net_benefit(each.costs, each.dalys, limit) for limit in limits)
            values = [information.perfect_information(benefit) / 1e6 for benefit in benefits]
            parts.append(pd.DataFrame({"setting": name, "threshold": limits, "millions": values}))
            x, y = _choice_charts._THRESHOLDS, alt.Y("millions:Q", title="EVPI, US$ millions")
            chart = Plot(parts[-1], x, y).lines() + dashed(x, self._limits[name])
            panels.append(self._panel(chart, name))
        caption = (
            "The expected value of perfect information. It peaks where the best choice changes."
        )
        return self._figure(panels, caption, parts)

    def partial_values(self) -> pd.DataFrame:
        """Each input's EVPPI in each setting, its `mc_error`, and the `noise` of chance alone."""
        rows, rng = [], np.random.default_rng(0)
        for name, each in self.decisions.items():
            limit = self._doubtful_threshold(name)
            benefit = information.net_benefit(each.costs, each.dalys, limit)
            total = information.perfect_information(benefit)
            for label, values in each.inputs.loc[:, each.inputs.nunique() > 1].items():
                regression = _regression(benefit, each, label)
                # Draws that share a fit keep sharing a value, as they do before the shuffle.
                _, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
                distinct = information._spline_terms(values)[firsts]
                shuffled = (rng.permutation(distinct)[codes] for _ in range(SHUFFLES))
                noise = np.quantile([regression.worth(x) for x in shuffled], 0.95)
                value = _partial(regression, each, label)
                rows.append((name, limit, total, label, float(value), noise, value.error))
        columns = ["setting", "threshold", "evpi", "input", "evppi", "noise", "mc_error"]
        return pd.DataFrame(rows, columns=columns)

    def worth_of_knowing(self, setting: str, name: str) -> Estimate:
        """One input's EVPPI in US dollars at the threshold in force, with its `error`."""
        each = self.decisions[setting]
        if name not in each.inputs:
            raise unknown("uncertain input", name, each.inputs.columns)
        benefit = information.net_benefit(each.costs, each.dalys, self._limits[setting])
        return _partial(_regression(benefit, each, name), each, name)

    def worth_in_words(self, setting: str, name: str) -> str:
        """A sentence on what it is worth to know one input exactly."""
        if setting in self._unfitted:
            return f"The model does not fit {setting}, so no value is put on knowing more."
        if name not in self.decisions[setting].inputs:
            return f"The {in_words(name)} is not among the uncertain inputs."
        worth = _worth(self.worth_of_knowing(setting, name))
        return f"Knowing the {in_words(name)} exactly is worth {worth} for this choice."

    def partial_figure(self, most: int = 6) -> Exhibit:
        """The inputs that are most worth knowing."""
        values, panels = self.partial_values(), []
        for name, rows in values.groupby("setting", sort=False):
            top = rows.nlargest(most, "evppi").assign(input=lambda x: x["input"].map(in_words))
            top[["evppi", "noise", "mc_error"]] /= 1e6
            top["low"] = (top["evppi"] - MARGIN * top["mc_error"]).clip(lower=0)
            top["high"] = top["evppi"] + MARGIN * top["mc_error"]
            x = alt.X("evppi:Q", title="EVPPI, US$ millions")
            plot = Plot(top, x, names_axis("input"), tips=["mc_error", "noise"])
            ticks = plot.marks("tick", color=charts.VERMILION, thickness=2)
            ticks = ticks.encode(alt.X("noise:Q", title=x["title"]))
            chart = plot.error_bars("low", "high", color=charts.SKY) + ticks
            each, limit = self.decisions[name], rows["threshold"].iloc[0]
            total = _perfect(information.net_benefit(each.costs, each.dalys, limit), each)
            where = [f"At US${limit:,.0f} a DALY", f"EVPI {dollars(total)}"]
            heading = alt.Title(self._title(str(name)), subtitle=where)
            width = 190 if len(self.decisions) > 1 else 400
            panels.append(chart.properties(width=width, height=20 * most, title=heading))
        caption = (
            "The value of knowing one input exactly, with a black line for two Monte Carlo "
            "standard errors either way. A bar short of its orange mark is noise: 95% of shuffles "
            "of that input give less than the mark. Where the choice is clear at the threshold in "
            "force, the panel takes the nearest at which it is in doubt."
        )
        return self._figure(panels, caption, [values])

    def _doubts(self, name: str) -> list[str]:
        """What another seed could change: the best option, or an option's side of the threshold."""
        each = self.decisions[name]
        options = [NO_VACCINE, *each.options]
        benefit = information.net_benefit(each.costs, each.dalys, self._limits[name])
        second, best = np.argsort(benefit.mean(axis=1), stable=True)[-2:]

        def close(one: int, other: int) -> bool:
            return too_close(benefit[one] - benefit[other], each._labels)

        at = f"at US${self._limits[name]:,.0f} a DALY"
        doubts = [
            f"another seed could put “{options[i]}” on the other side of the threshold, {at}."
            for i in range(1, len(options))
            if close(i, 0) and {i, 0} != {best, second}
        ]
        if close(best, second):
            rivals = f"“{options[second]}” the best choice in place of “{options[best]}”"
            doubts.insert(0, f"another seed could make {rivals}, {at}.")
        return doubts

    def _caption(self, text: str) -> str:
        if not self._unfitted:
            return text
        return (
            f"{text} The model does not fit {listing(self._unfitted)}, so what is shown for "
            f"{'it' if len(self._unfitted) == 1 else 'them'} supports no verdict."
        )

    def _title(self, name: str) -> str:
        return f"{name} (not fitted)" if name in self._unfitted else name

    def _threshold_in_words(self) -> str:
        if len(set(self._limits.values())) <= 1:
            return f"US${self.threshold:,.0f} a DALY"
        each = [f"US${limit:,.0f} in {name}" for name, limit in self._limits.items()]
        return f"each place's worth of a DALY ({listing(each)})"

    def _doubtful_threshold(self, name: str) -> float:
        """The threshold in force or, if the choice is clear, the nearest where it is not."""
        decision, usual = self.decisions[name], self._limits[name]
        limits = np.append(usual, self._thresholds(name))
        for limit in limits[np.argsort(np.abs(limits - usual), stable=True)]:
            winners = information.net_benefit(decision.costs, decision.dalys, limit).argmax(axis=0)
            if np.bincount(winners).max() <= CLEAR * len(winners):
                return float(limit)
        return usual

    def _thresholds(self, name: str) -> np.ndarray:
        decision, usual = self.decisions[name], self._limits[name]
        ratios = decision.costs.mean(axis=1) / np.maximum(decision.dalys.mean(axis=1), 1e-9)
        return np.linspace(0, np.clip(2 * ratios.max(), 2 * usual, 10 * usual) or 1000, 61)

    def _panel(self, chart: charts.Chart, name: str) -> charts.Chart:
        return chart.properties(
            width=270 if len(self.decisions) > 1 else 520, height=160, title=self._title(name)
        )

    def _figure(self, panels: list, caption: str, parts: list[pd.DataFrame]) -> Exhibit:
        if not panels:
            return table(pd.DataFrame(), caption)
        return charts.figure(charts.grid(panels, 2), self._caption(caption), data=pd.concat(parts))


def too_close(gaps: np.ndarray, families: ArrayLike = ()) -> bool:
    """Whether another seed could change the sign of the mean of some draws."""
    return bool(abs(gaps.mean()) < MARGIN * _monte_carlo.error_of(gaps, "mean", families))


def _perfect(benefit: np.ndarray, decision: Decision) -> Estimate:
    """EVPI, which is the mean loss from keeping to the option that is best on average."""
    loss = benefit.max(axis=0) - benefit[benefit.mean(axis=1).argmax()]
    return Estimate(loss.mean(), _monte_carlo.error_of(loss, "mean", decision._labels))


def _regression(benefit: np.ndarray, decision: Decision, name: str) -> information._Regression:
    """Net benefit without the noise from whatever is independent of one input."""
    if decision.fitted is None:
        return information._Regression(benefit)
    inputs, fitted = decision.inputs, list(decision.fitted)
    others = inputs.drop(columns=[*fitted, name])
    others = others.loc[:, others.nunique() > 1]
    if name in fitted or not fitted:
        return information._Regression(benefit, others)
    return information._Regression(benefit, others, inputs.groupby(fitted).ngroup())


def _partial(regression: information._Regression, decision: Decision, name: str) -> Estimate:
    worth = partial(regression.worth, information._spline_terms(decision.inputs[name]))
    return Estimate(worth()[0], _monte_carlo.standard_error(worth, decision._labels))


def _worth(value: Estimate) -> str:
    if value < 0.005:
        return "nothing"
    if not value.error > 0:
        return dollars(value)
    return f"{dollars(value)} (± {dollars(Estimate(value.error, value.error))})"


def _chance(wins: np.ndarray, decision: Decision) -> str:
    points = 100 * _monte_carlo.error_of(wins, "mean", decision._labels)
    return likelihood(wins.mean()) + (f" (± {points:.0f})" if points >= 1 else "")


def _prices(draws: np.ndarray, decision: Decision) -> str:
    error = _monte_carlo.error_of(draws, "median", decision._labels)
    middle, lower, upper = (
        number(Estimate(x, error), 2) if x > 0 else "none"
        for x in np.quantile(draws, [0.5, 0.025, 0.975])
    )
    if middle == "none":
        return middle if upper == "none" else f"none (up to {upper})"
    return f"{middle} ({lower} to {upper})"
