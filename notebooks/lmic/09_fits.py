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
import pandas as pd

from tbcore.report.formats import listing, median, number, percent
from tbcore.report.lmic import GROUP_NAMES, Report, fits, history, places
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% tags=["layout"]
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
# In the paper, two targets are the same everywhere: a subclinical share of 0.361 to 0.797, and an
# access ratio of 0.575 to 0.801. The rest are below. A [fit to several years](13_history.ipynb) has
# other checks.

# %% tags=["layout"]
places.targets_table(study)

# %%
report.at_paper_inputs("""
Four cells come from WHO's 2020 estimates. Two are missing from our copy of the supplement: Costa
Rica's incidence, and Venezuela's in children. The other two are mortality in Montenegro and Syria,
whose printed intervals have rounded to a single value. No other target is changed.
""")

# %% tags=["layout"]
places.targets_table(study, hiv=True)

# %% [markdown]
# The supplement's intervals for TB mortality with HIV are twice as wide as WHO's. We use them as printed,
# unless you give WHO's files.
#
# ## Which countries fit?
#
# Those that take the most model runs are the hardest.

# %%
results = {code: study.calibrate(code) for code in study.countries}
effort = pd.DataFrame(
    {"fitted": each.fitted, "runs": each.runs} for each in results.values()
).set_axis(list(study.places.values()))
effort.nlargest(5, "runs")

# %% tags=["setup"]
unfitted = [code for code, each in results.items() if not each.fitted]
treated = {
    "include": "The totals **include** them, using their nearest misses.",
    "exclude": "The totals **leave them out**.",
}[study.parameters.unfitted]
passed = "pass every check" if study.fits_history else "hit all their targets"
named = f"Not fitted: {listing(map(fits.name, unfitted))}. {treated}" if unfitted else ""

# %%
say(f"""
**{len(results) - len(unfitted)} of {len(results)} countries {passed}**, each with
{len(results[study.countries[0]].parameters):,} parameter sets. The median country took
{number(effort["runs"].median(), 2)} model runs. {named}
""")

# %% tags=["layout"]
fits.unfitted_table(study)

# %% [markdown]
# A country that cannot be fitted does not stop the build. It is listed above with its misses, and
# the parameter `unfitted` decides whether the totals count it.
#
# ## Against WHO's series

# %%
say(history.how_well(study))

# %% tags=["layout"]
history.trend_figure(study)

# %% [markdown]
# ## By region
#
# `trends` carries each fit on to 2050. Here is median incidence per 100,000, by group of countries.

# %%
trends = study.trends()
incidence = trends["incidence"].sel(baseline="status_quo", setting=list(study.groups()))
incidence.sel(year=[2000, 2019, 2035, 2050]).median("fit").round().to_pandas()

# %% tags=["layout"]
fits.trends_figure(study, trends, "S9.1")

# %% tags=["layout"]
fits.trends_figure(study, trends, "S9.2")

# %% [markdown]
# ## By income

# %% tags=["layout"]
fits.trends_figure(study, trends, "S9.3")

# %% tags=["layout"]
fits.trends_figure(study, trends, "S9.4")

# %% [markdown]
# ## By burden

# %% tags=["layout"]
fits.trends_figure(study, trends, "S9.5")

# %% tags=["layout"]
fits.trends_figure(study, trends, "S9.6")

# %% tags=["setup"]
left = incidence.sel(year=2050) / incidence.sel(year=2019)

# %% [markdown]
# ## What it means

# %%
say(f"""
With no new vaccine, incidence in 2050 is {percent(median(left.sel(setting="all")))} of that in 2019,
over the countries in this run. The End TB strategy asks for 10% of 2015's by 2035.
""")

# %%
say(history.assumption(study))

# %% [markdown]
# Where only one year is fitted, the slope before and after it comes from the model: the scale-up of
# treatment, the scale-up of ART, and the ageing of each population. [Chapter 13](13_history.ipynb) fits
# the slope too.
#
# ## Exercise
#
# In which group of countries is 2050's incidence lowest, as a share of 2019's?

# %% tags=["solution"]
lowest = left.median("fit").to_series().idxmin()
say(f"{GROUP_NAMES[lowest]}, at {percent(median(left.sel(setting=lowest)))}.")
