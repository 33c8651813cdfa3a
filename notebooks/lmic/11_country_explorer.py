# ---
# jupyter:
#   tbcore:
#     needs: [projections]
# ---

# %% [markdown]
# # 11. Look up a country
#
# **What does the model say about one country?**
#
# The paper reports only groups of countries. Here is each one: how well it fits, where its epidemic
# is heading, and what the vaccines would avert.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.formats import Estimate, listing, number, people
from tbcore.report.lmic import Report, explorer, history
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% tags=["layout"]
cells = explorer.cells(study, study.impact())
explorer.explorer_figure(study, study.trends(), cells)

# %% tags=["layout"]
history.trend_figure(study)

# %% [markdown]
# In Python, `project` gives one country's draws. Put in any name or ISO3 code.

# %%
country = study.checked_countries[0]
averted = study.project(country, ["adult/basecase", "infant/basecase"])
print(study.name(country))
averted[["cases_averted", "deaths_averted"]].median("fit").to_pandas().map(number, digits=2)

# %% [markdown]
# ## Who gains most?

# %% tags=["layout"]
explorer.ranking_figure(cells)

# %% [markdown]
# `cells` holds every country's results as tidy rows, each with its Monte Carlo error.

# %%
base = cells.query("scenario == 'adult/basecase'").set_index("setting")
cases = base.query("measure == 'cases_averted'")
top = cases.nlargest(5, "estimate")
top[["estimate", "lower", "upper", "mc_error"]].map(number, digits=2).join(top["fitted"])


# %% tags=["setup"]
def total(rows):
    return Estimate(rows["estimate"].sum(), (rows["mc_error"] ** 2).sum() ** 0.5)


# %% [markdown]
# ## What it means

# %%
say(f"""
The countries' medians add up to {people(total(cases))} cases averted, of which
{people(total(top))} are in {listing(map(study.name, top.index))}.
""")

# %% [markdown]
# Treat one country's result with more care than a total. It rests on a single year of targets, unless
# you [fit its history](13_history.ipynb), and on a synthetic contact matrix, unless you give your own.
#
# Every country and scenario is in `results/lmic.csv`, under the table name `countries`. To run only
# some, with inputs of your own:
#
# ```sh
# tbcore run lmic/11 -p countries="Kenya, Lao PDR" -p adult_efficacy=0.6 --out mine
# ```
#
# ## Exercise
#
# Which fitted countries have the largest percentage fall in incidence in 2050? Is their order sure?

# %% tags=["solution"]
falls = base.query("measure == 'incidence_reduction_pct' and fitted").nlargest(3, "estimate")
falls[["estimate", "mc_error"]].rename(index=study.name).round(1)
