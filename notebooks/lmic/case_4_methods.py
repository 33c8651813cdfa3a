# ---
# jupyter:
#   tbcore:
#     needs: [plan]
# ---

# %% [markdown]
# # Methods and sources
#
# **What do the figures for {country} rest on?**

# %% tags=["parameters"]
size = "quick"
seed = 1
countries = "India"

# %% tags=["setup"]
from tbcore.report.lmic.case import Case
from tbcore.report.outputs import say

case = Case.open(globals())

# %% [markdown]
# ## The model
#
# It follows people by year of age through infection, disease, treatment and recovery, with high or
# low access to care and, where it matters, with HIV. Fewer cases mean less transmission, so a
# vaccine also protects those who do not get it. Its structure is that of Clark and colleagues
# (Lancet Global Health 2023;11:e546–55). That paper fits one year and has no costs: the fit to
# several years, the costs and the choice of programme are this project's.
#
# Many sets of the model's rates agree with the data. Each is run to 2050 with the programme and
# without, and paired with draws of the unit costs. An estimate is the mean of the differences, and
# its interval holds 95% of them.
#
# ## The choice
#
# The best programme has the most expected *net benefit*: the DALYs that it averts, valued at the
# threshold, less its net cost to the health system. If none has any, the one with the least cost
# per DALY is shown. The highest price worth paying is that at which the programme's expected net
# benefit is zero. A cap applies to the mean of each year's doses or spending, before any care is
# saved. The cost of a delay is the difference in TB deaths up to 2050.
#
# ## Costs

# %%
say(case.conventions())

# %% tags=["setup"]
case.costs_table()

# %% [markdown]
# ## Data

# %%
say(case.embedded())

# %% tags=["setup"]
case.files_table(used=True)

# %% tags=["setup"]
case.files_table(used=False)

# %% [markdown]
# ## To change an input
#
# The folder `results` has every table, and `tbcore.json` records each value and file. In the folder
# above this case, an analyst can run it again with a change:
#
# ```sh
# tbcore rerun FOLDER -p adult_price=1.5 -p threshold=500 --out another
# ```
