# ---
# jupyter:
#   tbcore:
#     needs: [plan]
# ---

# %% [markdown]
# # A new TB vaccine for {country}
#
# **Should {country} buy a TB vaccine for adolescents and adults, for whom, and at what price?**

# %% tags=["parameters"]
size = "quick"
seed = 1
countries = "India"

# %% tags=["setup"]
from tbcore.report.lmic import advice, planning
from tbcore.report.lmic.case import Case
from tbcore.report.outputs import say

case = Case.open(globals(), header=False)
plan = case.plan

# %% [markdown]
# ## The answer

# %%
say(advice.answer(plan))

# %% tags=["setup"]
case.warnings()

# %%
say(f"{case.basis()} {advice.assumed_vaccine(plan) if plan.fitted else case.next_steps()}")

# %% tags=["setup"]
case.outlook_figure()

# %% [markdown] tags=["if-fitted"]
# ## Which ages?

# %%
say(advice.alternatives(plan))

# %% [markdown] tags=["if-fitted"]
# ## The budget

# %% tags=["setup"]
planning.budget_table(plan)

# %% [markdown] tags=["if-fitted"]
# ## If the vaccine is worse, or better

# %% tags=["setup"]
planning.product_table(plan)

# %% [markdown]
# ## How far to trust this

# %%
say(case.caveats())

# %% tags=["setup"]
case.show_notes()

# %% [markdown]
# This is an independent re-implementation of the model of Clark and colleagues (Lancet Global
# Health 2023), which they have not reviewed. Behind this brief are
# [the options compared](case_2_options.ipynb), [the fit](case_3_fit.ipynb), and
# [the methods and sources](case_4_methods.ipynb).

# %%
say(f"""
<a download="brief.docx" href="../../brief.docx">Download all of it as a Word file.</a>
{case.explorer_link()}
""")
