# ---
# jupyter:
#   tbcore:
#     needs: [fits]
# ---

# %% [markdown]
# # 9. The fitted epidemics
#
# **Does the model fit every country, and where does it say the epidemics are going?**

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
import numpy as np

from tbcore.report.formats import listing, number, percent
from tbcore.report.lmic import GROUP_NAMES, Report, fits, places
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %%
places.counts_table(fitted_only=True)

# %% [markdown]
# ## The targets
#
# A parameter set fits a country when, for every target $k$,
#
# $$
# l_k \le f_k(x) \le u_k. \tag{9.1}
# $$
#
# Two targets are the same everywhere, by default a subclinical share of 0.361 to 0.797, and an access ratio of
# 0.575 to 0.801. The rest are below.

# %%
places.targets_table(study)

# %% [markdown]
# At the default inputs, four cells come from WHO's 2020 estimates. Two are missing from our copy of the supplement: Costa
# Rica's incidence, and Venezuela's in children. The other two are mortality in Montenegro and Syria,
# whose printed intervals have rounded to a single value. No other target is changed.

# %%
places.targets_table(study, hiv=True)

# %% [markdown]
# The printed intervals for TB mortality with HIV are twice as wide as WHO's. We use them as printed,
# unless you give WHO's files.
#
# ## Which countries fit

# %%
results = {code: study.calibrate(code) for code in study.countries}
unfitted = [code for code, each in results.items() if not each.fitted]

# %% tags=["setup"]
treated = {
    "include": "The totals **include** them, using their nearest misses.",
    "exclude": "The totals **leave them out**.",
}[study.parameters.unfitted]
named = f"Not fitted: {listing(map(fits.name, unfitted))}. {treated}" if unfitted else ""

# %%
say(f"""
**{len(results) - len(unfitted)} of {len(results)} countries hit all their targets**, each with
{len(results[study.countries[0]].parameters):,} parameter sets. The median country took
{number(np.median([each.runs for each in results.values()]), 2)} model runs. {named}
""")

# %%
fits.unfitted_table(study)

# %% [markdown]
# A country that cannot be fitted does not stop the build. It is listed above with its misses, and
# the parameter `unfitted` decides whether the totals count it.
#
# ## By region

# %%
trends = study.trends()
fits.trends_figure(study, trends, "S9.1")

# %%
fits.trends_figure(study, trends, "S9.2")

# %% [markdown]
# ## By income

# %%
fits.trends_figure(study, trends, "S9.3")

# %%
fits.trends_figure(study, trends, "S9.4")

# %% [markdown]
# ## By burden

# %%
fits.trends_figure(study, trends, "S9.5")

# %%
fits.trends_figure(study, trends, "S9.6")

# %% tags=["setup"]
incidence = trends["incidence"].sel(baseline="status_quo")
fall = (1 - incidence.sel(year=2050) / incidence.sel(year=2019)).median("fit").to_series()

# %% [markdown]
# ## What it means

# %%
say(f"""
With no new vaccine, incidence over all countries falls by {percent(fall["all"])} between 2019 and
2050. The End TB strategy asks for 90% by 2035.
""")

# %% [markdown]
# Only one year is fitted. The slope before and after it comes from the model: the scale-up of
# treatment, the scale-up of ART, and the ageing of each population. It knows nothing of COVID-19.
#
# ## Exercise
#
# In which group of countries does incidence fall fastest?

# %% tags=["solution"]
fastest = fall[list(study.groups())].idxmax()
say(f"{GROUP_NAMES[fastest]}, by {percent(fall[fastest])} from 2019 to 2050.")
