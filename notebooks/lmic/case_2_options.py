# ---
# jupyter:
#   tbcore:
#     needs: [plan]
# ---

# %% [markdown]
# # The options compared
#
# **Which other programmes could {country} choose, and what would they gain and cost?**

# %% tags=["parameters"]
size = "quick"
seed = 1
countries = "India"

# %% tags=["setup"]
from tbcore.report.lmic import planning
from tbcore.report.lmic.case import Case
from tbcore.report.outputs import say

case = Case.open(globals())
plan = case.plan

# %%
say(planning.how_found(plan))

# %% [markdown] tags=["if-fitted"]
# ## Ages
#
# A programme is on the *frontier* if no other, and no mix of others, gains more health for less. A
# DALY is a year of healthy life lost, and net cost is what the programme spends less the care that
# it saves.

# %% tags=["setup"]
planning.frontier_figure(plan)

# %% tags=["setup"]
planning.frontier_table(plan)

# %% [markdown] tags=["if-fitted"]
# ## The year

# %% tags=["setup"]
planning.timing_table(plan)

# %% [markdown]
# ## A vaccine for infants, and society's view
#
# The original study also has a vaccine for infants. It is another product, so it is set beside the
# adult one here and does not compete on the frontier.

# %% tags=["setup"]
case.vaccines_table()
