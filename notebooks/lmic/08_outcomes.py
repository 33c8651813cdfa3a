# ---
# jupyter:
#   tbcore:
#     needs: [fits]
# ---

# %% [markdown]
# # 8. Adding countries up
#
# **Each country has its own cloud of fits. How do they become one total with one interval?**
#
# If fits were paired at random, one country's high estimate would cancel another's low one, and the
# total would look very precise. But much of the doubt is shared, since the biology is the same
# everywhere.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
import numpy as np
import pandas as pd

from tbcore.report.formats import number
from tbcore.report.lmic import Report, places
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% [markdown]
# ## Outcomes
#
# For each scenario we count the cases, treatments and deaths averted from introduction to 2050, the
# fall in the incidence and mortality rates in 2050, and the incidence rate in 2035. Each is reported
# for all countries, and for the groups below.

# %% tags=["layout"]
places.directory_table()

# %% [markdown]
# ## Matching by rank
#
# Sort each country's fits by their incidence in the target year. Then add up the lowest of every country, the
# second lowest, and so on. For a group $G$, the $k$th estimate of a rate is
#
# $$
# \frac{\sum_{c \in G} \text{cases}_{c,(k)}}{\sum_{c \in G} \text{people}_{c,(k)}}. \tag{8.1}
# $$
#
# `calibrate` returns fits in that order. Here are the cases in the target year, added up both ways.

# %%
year = study.parameters.last_target_year
cases = np.array(
    [study.baselines(c)["cases"].sel(baseline="status_quo", year=year) for c in study.counted]
)
ranked = cases.sum(axis=0)
shuffled = np.random.default_rng(seed).permuted(cases, axis=1).sum(axis=0)
totals = pd.DataFrame({"by rank": ranked, "at random": shuffled}, dtype=float)
totals.quantile([0.025, 0.5, 0.975]).map(number, digits=2)

# %% [markdown]
# ## Monte Carlo error
#
# The ranks are matched, but each country is fitted with its own random numbers. So the errors that
# come from having only so many fits do partly cancel. For a total's `mc_error`, we resample each
# country's fits on its own, keeping those from one chain together, and add the ranks up again.
# These errors lean cautious: over ten seeds in four large countries, they were typically 1.1 to 1.4
# times the spread that the seeds gave.
#
# ## What it means

# %%
say(f"""
Matching by rank makes the spread {number(ranked.std() / shuffled.std(), 2)} times as wide. It treats
the doubt about incidence as wholly shared, which is cautious. It does nothing for doubts that are
unrelated to incidence, which still cancel between countries.
""")

# %%
report.at_paper_inputs("""
That is why the intervals for percentage reductions in [section 10](10_impact.ipynb) are so narrow, in
the paper and here. They leave out any error in the model that all countries share.
""")

# %% [markdown]
# ## Exercise
#
# What share of the total's variance, when fits are paired at random, comes from the one largest
# country?

# %% tags=["solution"]
variances = cases.var(axis=1)
largest = study.name(study.counted[variances.argmax()])
say(f"{number(100 * variances.max() / variances.sum(), 2)}%, from {largest}.")
