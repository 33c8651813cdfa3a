"""A plan in plain words, for someone who must decide and is no modeller."""

import numpy as np

from tbcore.report._appraisal import too_close
from tbcore.report.formats import dollars, exact, listing, mean, percent
from tbcore.report.lmic.planning import (
    _about,
    _ceiling,
    _chance,
    _ends,
    _how_likely,
    _money,
    _per_daly,
    _price,
    _with_range,
    in_words,
)
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies.lmic._planning import Plan
from tbcore.studies.lmic._search import Design

SURE, EVEN = 0.9, 0.6
"""A verdict is firm from this chance up, and a close call under that one."""
_SLIGHT = 0.05
"""Programmes whose net benefits differ by less than this share are as good as each other."""


def answer(plan: Plan) -> str:
    """The verdict, the programme, and its health, value, price, budget and timing."""
    if not plan.fitted:
        return (
            f"**There is no recommendation, because the model does not fit {plan.name}'s data.** "
            "Any figure for lives saved, cost or price would rest on an epidemic that is not "
            f"{plan.name}'s."
        )
    draws = plan.of()
    health = (
        f"By 2050 it would prevent about {_with_range(draws['cases_averted'])} cases of TB and "
        f"{_with_range(draws['deaths_averted'])} deaths."
    )
    points = {
        "Health": health,
        "Value": _value(plan),
        "Price": _highest_price(plan),
        "Budget": _budget(plan),
        "Delay": _delay(plan),
    }
    lines = "\n".join(f"- **{title}.** {text}" for title, text in points.items())
    return f"{_verdict(plan)} {_programme(plan)}\n\n{lines}"


def _benefit(plan: Plan, design: Design | None = None) -> np.ndarray:
    draws = plan.of(design)
    return (plan.threshold * draws["dalys_averted"] - draws["incremental_cost"]).to_numpy()


def _verdict(plan: Plan) -> str:
    if plan.best_value is None and plan.goal != "given":
        return f"**No programme that we tried stays within {_caps(plan)}.**"
    benefit, at = _benefit(plan), f"At {dollars(plan.price)} a dose"
    good, chance = benefit.mean() > 0, _chance(plan, plan.of())
    sure = chance if good else 1 - chance
    what = "the vaccine" if plan.goal == "best_value" else "this programme"
    if sure < EVEN or too_close(benefit, plan.draws[FAMILY]):
        return f"**{at}, it is a close call whether {what} is good value for {plan.name}.**"
    is_it = f"is {'' if sure >= SURE else 'probably '}{'' if good else 'not '}good value"
    return f"**{at}, {what} {is_it} for {plan.name}.**"


def _caps(plan: Plan) -> str:
    doses, spending = plan.caps
    caps = [f"{doses:,.0f} doses"] if np.isfinite(doses) else []
    caps += [f"US${spending:,.0f}"] if np.isfinite(spending) else []
    return f"{listing(caps)} a year"


def _programme(plan: Plan) -> str:
    what = f"{in_words(plan.chosen)}, starting in {plan.vaccine.year}"
    within = f" within {_caps(plan)}" if plan.capped else ""
    fits = plan.needs["within_caps"][plan.chosen.key]
    if plan.goal == "given":
        cap = f" It {'stays' if fits else '**does not stay**'}{within}." if plan.capped else ""
        return f"The programme that you set is {what}.{cap}"
    if not fits:
        return (
            f"The figures below are for the nearest: {what}. To go lower, raise `scale_up_years` "
            "or cut `adult_campaign_coverage`."
        )
    if plan.goal == "most_health":
        return f"The programme that gains the most health{within} is {what}."
    if _benefit(plan).mean() > 0:
        return f"The best programme{within} is {what}."
    return f"The figures below are for the programme{within} that comes closest: {what}."


def _value(plan: Plan) -> str:
    draws = plan.of()
    worth = f"We take such a year to be worth {dollars(plan.threshold)}"
    chance = f"the chance of good value is {_how_likely(_chance(plan, draws))}"
    if draws["incremental_cost"].mean() <= 0 < draws["dalys_averted"].mean():
        return (
            "It saves the health system more than it costs, and gains years of healthy life "
            f"(DALYs). {worth}, so {chance}."
        )
    if not draws["dalys_averted"].mean() > 0:
        return "It gains no health."
    return (
        f"Each year of healthy life (DALY) that it gains costs the health system "
        f"{_per_daly(draws)}. {worth}, so {chance}."
    )


def _highest_price(plan: Plan) -> str:
    ceiling, draws = _ceiling(plan, plan.of()), plan.highest_price()
    if not ceiling >= 0.005:
        return "Even a free vaccine would cost more to deliver than its benefit is worth."
    lower, upper = (_price(end).replace("none", "nothing") for end in _ends(draws))
    text = f"The highest price worth paying is about {_money(ceiling)} a dose ({lower} to {upper})."
    if (safe := float(np.quantile(draws, 1 - SURE))) >= 0.005:
        text += f" At about {_money(safe)}, the chance of good value is {SURE:.0%}."
    return text


def _budget(plan: Plan) -> str:
    spending = plan.budget["vaccination_cost"]
    if not (count := spending.sizes["year"]):
        return "It would start after 2050, where the model ends."
    year = int(spending.mean("draw").idxmax("year"))
    busiest = plan.budget.sel(year=year)
    most = mean(busiest["vaccination_cost"])
    span = {1: "year", 10: "ten years"}.get(count, f"{count} years")
    text = (
        f"It needs {_with_range(spending.sum('year'), _money)} in its first {span}. The dearest "
        f"year, {year}, takes {_about(mean(busiest['doses_bought']))} doses and {_money(most)}, or "
        f"{dollars(most / plan.people[year])} for each person in the country."
    )
    if np.isfinite(cap := plan.caps[1]):
        over = _how_likely(float((spending.max("year") > cap).mean()))
        text += f" Delivery costs are uncertain, so the chance of passing the cap is {over}."
    return text


def _delay(plan: Plan) -> str:
    deaths, later = plan.cost_of_delay()["deaths"], plan.vaccine.year + 1
    if deaths.mean() < 0.5:
        return f"Starting a year later, in {later}, would make little difference to deaths by 2050."
    return (
        f"Starting a year later, in {later}, would cost about {_with_range(deaths)} lives by 2050."
    )


def assumed_vaccine(plan: Plan) -> str:
    """What the answer takes the vaccine to be, and what its ranges leave out."""
    if not plan.fitted:
        return ""
    vaccine = plan.vaccine
    stops = {"disease": "TB disease", "infection": "infection", "both": "infection and disease"}
    whom = {"infected": " in people already infected", "uninfected": " in people never infected"}
    return (
        f"This is for an assumed vaccine, of {plan.doses} dose{'' if plan.doses == 1 else 's'}, "
        f"that cuts the risk of {stops[vaccine.prevents]} by {percent(vaccine.efficacy)}"
        f"{whom.get(vaccine.works_in, '')} for {exact(vaccine.duration)} years on average. "
        "Figures are means, with 95% intervals in brackets. Those allow for doubt about the "
        "epidemic and the costs, but not about the vaccine."
    )


def alternatives(plan: Plan) -> str:
    """How the chosen programme compares with the best, and with the one that was set."""
    if not plan.fitted:
        return ""
    said, seen = [], {plan.chosen}
    usual = "The usual design" if plan.goal != "given" else ""
    for design, title in (
        (plan.best_value, "The best value"),
        (plan.most_health if plan.capped else None, f"The most health within {_caps(plan)}"),
        (plan.given, usual),
    ):
        if design is None or design in seen:
            continue
        seen.add(design)
        draws, needs = plan.of(design), plan.needs.loc[design.key]
        said.append(
            f"{title} is {in_words(design)}. It would prevent "
            f"{_about(mean(draws['deaths_averted']))} deaths, need "
            f"{_money(needs['spending'])} in its dearest year"
            f"{'' if needs['within_caps'] else ', which is over the cap'}, and "
            + _costing(_per_daly(draws, ranged=False))
        )
    top = _benefit(plan).mean()
    near = [
        design
        for key, design in plan.designs.items()
        if design != plan.chosen and plan.needs["within_caps"][key]
        if abs(_benefit(plan, design).mean() - top) < _SLIGHT * top
    ]
    if near:
        said.append(
            f"At least {len(near)} other programme{' is' if len(near) == 1 else 's are'} within "
            f"{_SLIGHT:.0%} of this one's net benefit, so the exact ages can be set by what is "
            "practical."
        )
    vaccine = plan.vaccine
    opening = (
        f"We searched {plan.considered:,} combinations of ages. A campaign is taken to reach "
        f"{percent(vaccine.campaign_coverage)} of its ages, and routine vaccination "
        f"{percent(vaccine.routine_coverage)}."
    )
    return " ".join([opening, *said])


def _costing(per_daly: str) -> str:
    words = {"saves money": "save money.", "no gain": "gain no health."}
    return words.get(per_daly, f"cost {per_daly} a DALY.")
