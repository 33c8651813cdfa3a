# ---
# jupyter:
#   tbcore:
#     needs: [plan]
# ---

# %% [markdown]
# # The fit
#
# **Does the model reproduce what is known of TB in {country}?**

# %% tags=["parameters"]
size = "quick"
seed = 1
countries = "India"

# %% tags=["setup"]
from tbcore.report.lmic import history
from tbcore.report.lmic.case import Case
from tbcore.report.outputs import say

case = Case.open(globals())
study = case.study

# %%
say(history.how_well(study, case.code))

# %% tags=["setup"]
history.trend_figure(study, case.code)

# %% tags=["setup"]
history.fit_table(study, case.code)

# %% tags=["setup"]
case.targets_table()

# %% [markdown]
# ## What is assumed afterwards

# %%
say(history.assumption(study))

# %% tags=["setup"]
history.terms_figure(study, case.code)
