# ---
# jupyter:
#   tbcore:
#     needs: [grid]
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
from tbcore.report import decision_tools, sliders
from tbcore.report.lmic import Report
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %%
tools = decision_tools.Tools(study)
tools.prices_table()

# %% [markdown]
# ## Try it yourself
#
# [Making the decision](../delhi_gujarat/11_decisions.ipynb) defines each measure on this page.

# %%
sliders.figure(tools)

# %% [markdown]
# ## How sure is the choice?

# %%
tools.acceptability_figure()

# %%
tools.perfect_figure()

# %%
tools.partial_figure()

# %% [markdown]
# ## What it means

# %%
say(tools.summary())

# %% [markdown]
# Doses go to everyone, and the benefit only to those who would have had TB, so the fair price
# follows incidence. Years of life lost take no account of HIV, which overstates them where it is
# common. The cost of ART for those who survive is left out too.
#
# ## Exercise
#
# How does the choice change if a DALY is worth twice as much?

# %% tags=["solution"]
richer = study.replace(threshold=min(2 * study.threshold, 1_000_000))
say(decision_tools.Tools(richer).summary())
