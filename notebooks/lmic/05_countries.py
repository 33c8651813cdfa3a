# %% [markdown]
# # 5. The countries
#
# **Which countries are in the totals, and which are not?**
#
# The study starts from every country that the World Bank classed as low- or middle-income in 2019.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.formats import listing
from tbcore.report.lmic import Report, places
from tbcore.report.outputs import say
from tbcore.studies.lmic.countries import directory

report = Report.open(globals())
study = report.study

# %%
places.counts_table()

# %% tags=["setup"]
counts, known = places.counts().loc["All"], directory()
left_out = known[~known["outcome"].isin(["fitted", "did not calibrate"])]

# %%
say(f"""
We count these from Table S8.1, which has the income groups of 2021: {counts["LIC"]} low,
{counts["LMIC"]} lower-middle and {counts["UMIC"]} upper-middle. The supplement's own table is for
2019, and has 29, 50 and 56. Its cells for low-income countries differ from ours in places, and its
regional totals are the same.
""")

# %% [markdown]
# ## Left out for want of data

# %%
places.exclusions_table()

# %% [markdown]
# ## Where HIV is modelled
#
# A country gets the HIV strata when
#
# $$
# \text{HIV prevalence} > 1\% \quad \text{and} \quad
# \frac{\text{TB cases in people with HIV}}{\text{all TB cases}} \ge 15\%. \tag{5.1}
# $$

# %%
places.hiv_table(study)

# %% [markdown]
# ## What it means

# %%
say(f"""
Of {len(known)} countries, {len(left_out)} lacked data, and the authors could not fit another
{(known["outcome"] == "did not calibrate").sum()}. That leaves {(known["outcome"] == "fitted").sum()},
and by default we run exactly those. The totals are therefore not global. They leave out
{listing(left_out.query("burden == 'HBC'")["name"])}, which are all on WHO's list of high-burden
countries.
""")

# %% [markdown]
# ## Exercise
#
# Which countries had the data, but could not be fitted by the authors?

# %% tags=["solution"]
say(listing(known.query("outcome == 'did not calibrate'")["name"]) + ".")
