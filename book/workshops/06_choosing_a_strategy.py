# ---
# jupyter:
#   tbcore:
#     study: delhi_gujarat
#     needs: [fits]
#     browser_only: true
# ---

# %% [markdown]
# # 6. Choosing a vaccine strategy, in a browser
#
# **Gujarat can fund one new TB vaccine programme. Which should it be, and at what price?**
#
# By the end, you will be able to:
#
# - read a cost-effectiveness plane and an acceptability curve;
# - choose among programmes by net benefit, and say why the lowest ratio can be the wrong choice;
# - find the most that a dose is worth, and the assumptions that would change your advice.
#
# You need only a browser. Each link opens [the explorer](../../explore/delhi_gujarat.html), which runs
# the book's model on your own device. Keep this page open in another tab.
#
# | Minutes | Part |
# |---|---|
# | 0–15 | One programme, with exercise 1 |
# | 15–30 | Two vaccines, with exercise 2 |
# | 30–45 | Ages, with exercise 3 |
# | 45–60 | Price, with exercise 4 |
# | 60–75 | What could go wrong, with exercises 5 and 6 |
# | 75–90 | Brief the minister |

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
import pandas as pd

import tbcore
from tbcore import dollars, icer, likelihood, mean, median, number, people, say, table

study = tbcore.study("delhi_gujarat", size=size, seed=seed)
threshold = study.threshold


def outcome(state="Gujarat", vaccine="m72", **changes):
    """What the explorer shows for a link with these values."""
    run = study.replace(**changes) if changes else study
    choice, i = run.decision(state), ["m72", "bcg"].index(vaccine)
    yearly = run.project(state, f"{vaccine}/basecase")
    return {
        "costs": choice.costs[i],
        "dalys": choice.dalys[i],
        "benefit": threshold * choice.dalys[i] - choice.costs[i],
        "doses": choice.doses[i].mean(),
        "deaths": median(yearly["deaths_averted"].sum("year")),
        "courses": yearly["courses"].median("fit").to_series(),
    }


def ratio(costs, dalys):
    found = icer(costs.mean(), dalys.mean())
    return found.verdict.value or number(found.value, 2)


def compared(runs, caption):
    rows = [
        {
            "Programme": name,
            "Deaths averted": people(x["deaths"]),
            "US$ a DALY": ratio(x["costs"], x["dalys"]),
            "Net benefit": dollars(mean(x["benefit"])),
            "Cost-effective in": likelihood((x["benefit"] > 0).mean()),
        }
        for name, x in runs.items()
    ]
    return table(pd.DataFrame(rows), caption)


def best(runs):
    return max(runs, key=lambda name: runs[name]["benefit"].mean())


base = outcome()
say(f"""The solutions were run at size `{size}` with seed {seed}, and take the health system's
perspective. The explorer names its own size below its table. If that differs, so will the last digits.""")

# %% [markdown]
# ## One programme
#
# M72/AS01E is a candidate vaccine against TB disease. The base case gives it at age 15 from 2030, with
# campaigns for ages 16 to 34. The model runs to 2050, with the programme and without it.
#
# A *DALY* is a year of healthy life lost. The *threshold* is what averting one is worth: about what the
# health system pays to avert one elsewhere. Each *draw* is one epidemic that fits the state's data,
# with one plausible set of costs.
#
# ### Exercise 1
#
# Open [the base case in Gujarat](../../explore/delhi_gujarat.html#setting=Gujarat&scenario=m72/basecase).
# How many deaths does it avert, and at what cost for each DALY? On the plane, which dots are
# cost-effective? In which year does the budget peak, and why?

# %% tags=["solution", "remove-input"]
say(f"""It averts about {people(base["deaths"])} deaths, and its ratio is
{ratio(base["costs"], base["dalys"])} in US$ a DALY, against a threshold of {number(threshold)}. The dots
below the dashed line are cost-effective, and they are {likelihood((base["benefit"] > 0).mean())} of the draws.
Most courses are given in {base["courses"].idxmax()}, when a campaign vaccinates many age groups at once:
{people(base["courses"].max())}, against {people(base["courses"].iloc[-2])} in {base["courses"].index[-2]}.
A programme can be good value, and still not fit one year's budget.""")

# %% [markdown]
# ## Two vaccines
#
# Revaccinating schoolchildren with BCG is far cheaper, but the model lets it protect only those who are
# not yet infected. To choose, put health and money in one unit. *Net benefit* is the DALYs averted
# times the threshold, less the net cost.
#
# ### Exercise 2
#
# [Compare M72 with BCG](../../explore/delhi_gujarat.html#setting=Gujarat&scenario=m72/basecase&pin1=BCG&pin1.setting=Gujarat&pin1.scenario=bcg/basecase).
# Which has the lower cost for each DALY? Which has more net benefit? Work out what each *extra* DALY
# costs if the state buys M72 in place of BCG.

# %% tags=["solution", "remove-input"]
bcg = outcome(vaccine="bcg")
runs = {"M72": base, "BCG": bcg}
extra = ratio(base["costs"] - bcg["costs"], base["dalys"] - bcg["dalys"])
compared(
    runs,
    f"{best(runs)} has more net benefit. The extra cost of M72 over its extra DALYs is {extra}. It is "
    f"this ratio, and not each one's against no vaccine, that must be below {number(threshold)}.",
)

# %% [markdown]
# ## Which ages?
#
# ### Exercise 3
#
# [Compare three campaigns](../../explore/delhi_gujarat.html#setting=Gujarat&scenario=m72/basecase&pin1=No+campaigns&pin1.setting=Gujarat&pin1.m72_campaign_coverage=0&pin2=Ages+35-54&pin2.setting=Gujarat&pin2.m72_campaign_min_age=35&pin2.m72_campaign_max_age=54):
# the base case's, none, and one for ages 35 to 54. Which would you choose? Then move the two age
# sliders, try to beat all three, and pin your best.

# %% tags=["solution", "remove-input"]
runs = {
    "Ages 16–34": base,
    "No campaigns": outcome(m72_campaign_coverage=0),
    "Ages 35–54": outcome(m72_campaign_min_age=35, m72_campaign_max_age=54),
}
compared(
    runs,
    f"“{best(runs)}” has the most net benefit of the three. An older person is more likely to fall "
    "ill, but a younger one who dies loses more years.",
)

# %% [markdown]
# ## What is a dose worth?
#
# ### Exercise 4
#
# In [the base case](../../explore/delhi_gujarat.html#setting=Gujarat&scenario=m72/basecase), move the
# price until net benefit is zero. What is the chance of being cost-effective there? Do it again
# [with an efficacy of 30%](../../explore/delhi_gujarat.html#setting=Gujarat&scenario=m72/basecase&m72_efficacy=0.3).

# %% tags=["solution", "remove-input"]
weaker, price = outcome(m72_efficacy=0.3), study.parameters.m72_price


def ceiling(x):
    highest = price + x["benefit"].mean() / x["doses"]
    return f"about US${highest:.1f} a dose" if highest > 0.05 else "next to nothing"


even = likelihood((base["benefit"] > base["benefit"].mean()).mean())
say(f"""The most that is worth paying is {ceiling(base)}, and at 30% efficacy it is {ceiling(weaker)}. At
the base case's ceiling the programme is cost-effective in about {even} of draws. The ceiling is where
to walk away: at that price the seller has all of the benefit. It falls faster than efficacy does,
because delivery costs the same however well the vaccine works.""")

# %% [markdown]
# ## What could go wrong?
#
# The intervals cover the epidemic and the costs. They do not cover what is assumed of the vaccine.
#
# ### Exercise 5
#
# M72's phase 2b trial enrolled only adults who were already infected.
# [Compare two setbacks](../../explore/delhi_gujarat.html#setting=Gujarat&scenario=m72/basecase&pin1=Only+the+infected&pin1.setting=Gujarat&pin1.m72_works_in=infected&pin2=Five+years+late&pin2.setting=Gujarat&pin2.m72_year=2035):
# it works only in the infected, or it comes five years late. Which costs more lives by 2050? Does
# either change your choice?

# %% tags=["solution", "remove-input"]
setbacks = {
    "Only the infected": outcome(m72_works_in="infected"),
    "Five years late": outcome(m72_year=2035),
}
worse = min(setbacks, key=lambda name: setbacks[name]["deaths"])
compared(
    {"Base case": base, **setbacks},
    f"“{worse}” costs more lives. The model stops in 2050, which counts against a late start: "
    "its last doses are paid for, and most of their benefit is not counted.",
)

# %% [markdown]
# ### Exercise 6
#
# [Put Delhi beside Gujarat](../../explore/delhi_gujarat.html#setting=Delhi&scenario=m72/basecase&pin1=Gujarat&pin1.setting=Gujarat&pin1.scenario=m72/basecase).
# The programme and its price are the same. Why is its value not?

# %% tags=["solution", "remove-input"]
runs = {"Delhi": outcome("Delhi"), "Gujarat": base}
delhi, gujarat = (number(1000 * x["dalys"].mean() / x["doses"], 2) for x in runs.values())
compared(
    runs,
    f"A thousand doses avert {delhi} DALYs in Delhi, and {gujarat} in Gujarat. Doses go to everyone, "
    "but only those who would have had TB gain, so value follows the burden of disease.",
)

# %% [markdown]
# ## Brief the minister
#
# In groups, set up the programme that you recommend, and pin its strongest rival. Press *Copy link*,
# and send it with three sentences: what to buy, the most to pay, and the one fact that would change
# your advice. Open another group's link, and try to overturn its advice with one plausible change.

# %% [markdown] tags=["instructor"]
# ## Notes for the instructor
#
# - Hand out the book's `html` folder, or put it on any static host. It needs no network and no Python.
#   Have everyone open the first link as they arrive: an old browser says that it cannot run the model,
#   and that person can share a screen. A phone will do.
# - In exercise 2, most will pick the lower ratio. Let them, and then ask what the extra money buys.
# - The acceptability curve sets each programme against no vaccine. It does not give the chance of being
#   the best of several, which [Making the decision](../../notebooks/delhi_gujarat/11_decisions.ipynb) does.
# - In exercise 3, keep a leader board of net benefit. Then ask the winner for the peak year's budget.
# - An exercise's link replaces whatever was pinned in that tab. Tell groups to copy their link first.
# - For a group that is ahead, switch to the societal perspective, or
#   [open their own country](../../explore/lmic.html).
# - The results are a re-implementation's, for teaching. They are not advice to either state.
