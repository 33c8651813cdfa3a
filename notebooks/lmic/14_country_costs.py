# ---
# jupyter:
#   tbcore:
#     needs: [country_costs]
# ---

# %% [markdown]
# # 14. Every country at its own prices
#
# **In which countries is a new vaccine good value?**
#
# This goes beyond the paper, which has no costs. Its companion study does (Portnoy and colleagues,
# PLoS Medicine 2023;20:e1004155), and we take each country's unit costs from there.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.lmic import Report, costs
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% [markdown]
# ## Prices
#
# `prices` has what is in force in each country, in US$. A country with no costs of its own gets them
# from a regression on GDP per head, with a note. Any `cost_` parameter that you set wins.

# %%
prices = study.prices()
prices[["price_year", "gdp_per_capita", "threshold", "cost_delivery", "cost_art_year"]].head()

# %% [markdown]
# The health system pays for doses, delivery and introduction. It saves diagnosis and treatment, and
# pays for the ART of people with HIV who would otherwise have died. Society also counts the time of
# those vaccinated, patients' own costs, and GDP per head for each year of life that is lost.
#
# One GDP per head is more than most countries can pay for a DALY. Pichon-Riviere and colleagues
# (Lancet Global Health 2023;11:e833–42) put it under half of that in most poorer countries, so our
# default `threshold_gdp_share` is 0.5.
#
# ## The verdicts
#
# Each fit is paired with draws of the unit costs. A cost that is high in one country is high in all.

# %%
economics = study.economics()
verdicts = costs.verdicts(study, economics)
verdicts[["setting", "scenario", "perspective", "verdict"]].head(4)

# %% tags=["layout"]
costs.map_figure(study, verdicts)

# %% tags=["layout"]
costs.counts_table(verdicts)

# %% tags=["layout"]
costs.countries_table(study, economics, verdicts)

# %% [markdown]
# ## Beside the companion study
#
# That study charges US$4.60 once for each person, where our default is two doses at US$2.50, each
# with its own delivery. It discounts to 2028, values a DALY at one GDP per head, and leaves out the
# time of those vaccinated. Its script appears to give HIV no disability weight. `as_in_companion`
# makes those changes, and sets aside any costs of yours.

# %%
companion = study.as_in_companion()
theirs = costs.verdicts(companion, companion.economics(["adult/basecase"]))
costs.companion_table(companion, theirs)

# %% [markdown]
# ## What it means

# %%
say(costs.summary(study, verdicts))

# %% [markdown]
# These are verdicts on one design, which gives doses to everyone over nine. A narrower campaign can be
# good value where this is not, as [the next chapter](15_decision.ipynb) shows. By default they rest
# on fits to 2019 alone, and on costs that were modelled and not taken from accounts. For one country,
# [fit its history](../../book/guides/new_country.md) and put in its own costs.
#
# ## Exercise
#
# Some guidelines discount health more slowly than money. What does no discounting of health do to the
# cost per DALY in the first country?

# %% tags=["solution"]
first = study.countries[0]
for rate in (study.parameters.discount_rate, 0):
    draws = study.replace(health_discount_rate=rate).economics(["adult/basecase"], [first])
    means = draws.sel(perspective="health_system").mean()
    print(
        f"{study.name(first)}, {rate:.0%}: US${means.incremental_cost / means.dalys_averted:,.0f}"
    )
