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
from tbcore.report.formats import listing, percent
from tbcore.report.lmic import Report, explorer, fits
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %%
cells = explorer.cells(study, study.impact())
explorer.explorer_figure(study, study.trends(), cells)

# %% [markdown]
# ## Who gains most?

# %%
explorer.ranking_figure(cells)

# %% tags=["setup"]
base = cells.query("scenario == 'adult/basecase'").pivot(
    index="setting", columns="measure", values="estimate"
)
top = base["cases_averted"].nlargest(5)

# %% [markdown]
# ## What it means

# %%
say(f"""
Of the cases averted, {percent(top.sum() / base["cases_averted"].sum())} are in
{listing(map(fits.name, top.index))}. A delay there matters most to the total.
""")

# %% [markdown]
# Treat one country's result with more care than a total. It rests on a single year of WHO estimates,
# on a synthetic contact matrix and, without WHO's files, on its region's treatment outcomes.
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
# Which country has the largest percentage fall in incidence in 2050?

# %% tags=["solution"]
falls = base["incidence_reduction_pct"]
say(f"{fits.name(falls.idxmax())}, with {percent(falls.max() / 100)}.")
