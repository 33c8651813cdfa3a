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
# [costing of Delhi and Gujarat](../delhi_gujarat/06_economic_methods.ipynb) to each base case, from
# the health system's perspective.
#
# **Every cost, and the threshold, is India's until you set your own.** For another country, the
# defaults show the method and are not an estimate.
# [Add your country](../../book/guides/new_country.md) says what to set. Choose up to six countries
# to have them all costed. With more, this page shows up to three of them.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from IPython.display import display

from tbcore.report.lmic import Report
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% [markdown]
# `economics` pairs each fit with draws of the unit costs. The ratio of the two means below, both in
# millions, is the cost per DALY averted.

# %%
if study.settings:  # the countries that can be costed
    draws = study.economics().sel(perspective="health_system", drop=True)
    means = draws[["incremental_cost", "dalys_averted"]].mean("draw").to_dataframe()
    display((means / 1e6).round(2))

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
# depends on incidence. Years of life lost take no account of HIV, which overstates them where it is
# common. The cost of ART for those who survive is left out too.
#
# ## Exercise
#
# How does the choice change if a DALY is worth twice as much?

# %% tags=["solution"]
say(report.appraisal(threshold=min(2 * study.threshold, 1_000_000)).summary())
