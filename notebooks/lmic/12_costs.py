# ---
# jupyter:
#   tbcore:
#     needs: [costs]
# ---

# %% [markdown]
# # 12. What would it cost?
#
# **At this price, is a vaccine worth buying in one country?**
#
# The supplement has no costs, so nothing here is compared with it. We apply the
# [costing of Delhi and Gujarat](../delhi_gujarat/06_economic_methods.ipynb) to each base case, at
# [each country's own prices](14_country_costs.ipynb) and from the health system's perspective.
#
# This page has room for six countries. If the run has more, it shows up to three of them.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.lmic import Report, costs
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% [markdown]
# `economics` pairs each fit with draws of the unit costs. The ratio of the two means below, both in
# millions, is the cost per DALY averted.

# %%
draws = study.economics(countries=list(study.settings)).sel(perspective="health_system", drop=True)
means = draws[["incremental_cost", "dalys_averted"]].mean("draw").to_dataframe()
(means / 1e6).round(2)

# %%
say(costs.price_basis(study, study.settings))

# %% tags=["layout"]
tools = report.appraisal()
tools.prices_table()

# %% [markdown]
# ## How sure is the choice?
#
# [Making the decision](../delhi_gujarat/11_decisions.ipynb) defines each measure on this page.

# %% tags=["layout"]
tools.acceptability_figure()

# %% tags=["layout"]
tools.perfect_figure()

# %% tags=["layout"]
tools.partial_figure()

# %% [markdown]
# ## What it means

# %%
say(tools.summary())

# %% [markdown]
# Doses go to everyone, and the benefit only to those who would have had TB, so the fair price
# depends on incidence. Where HIV is modelled, the health system also pays for the ART of those who
# survive. [Chapter 15](15_decision.ipynb) chooses the ages.
#
# ## Exercise
#
# How does the choice change if a DALY is worth twice as much?

# %% tags=["solution"]
p = study.parameters
doubled = {"threshold_gdp_share": min(2 * p.threshold_gdp_share, 10)}
if p.threshold is not None:
    doubled = {"threshold": min(2 * p.threshold, 1_000_000)}
say(report.appraisal(**doubled).summary())
