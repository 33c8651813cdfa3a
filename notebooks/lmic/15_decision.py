# ---
# jupyter:
#   tbcore:
#     needs: [plan, search]
# ---

# %% [markdown]
# # 15. Choosing a programme
#
# **Which ages, which year, at what price, and can we afford it?**
#
# This goes beyond the paper, which gives every country one design for the adult vaccine: routine
# doses at age 9, and a campaign for everyone older. Here one country chooses among designs, at its
# own costs. For a brief on your country, fitted to WHO's latest series, use
# [`tbcore country`](../../book/guides/new_country.md).

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.lmic import Report, advice, planning
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% [markdown]
# ## Which ages?
#
# A design has a routine age or none, and a campaign band or none. `plan` looks for the one with the
# most expected net benefit,
#
# $$
# B = \lambda H - K, \tag{1}
# $$
#
# where $H$ is the DALYs averted, $K$ the health system's net cost, and $\lambda$ the threshold.

# %%
plan = study.plan()  # or study.plan("Kenya")
plan

# %% tags=["layout"]
planning.frontier_figure(plan)

# %% tags=["layout"]
planning.frontier_table(plan)

# %% [markdown]
# The model is fitted to children and to adults, and not to finer ages. So the choice among adult
# bands rests on its structure and its contact matrix. Benefits after 2050 are not counted, which
# works against routine doses for the young.
#
# ## Can we afford it?
#
# Good value is not the same as affordable: the doses are bought in a few years, and the savings
# come over decades.

# %% tags=["layout"]
planning.budget_table(plan)

# %% [markdown]
# `yearly_doses` and `yearly_budget` cap any one year. Under a cap, the search also tries spreading
# the campaign over twice as long. Here the cap is half of what the plan above needs.

# %%
capped = study.plan(yearly_doses=plan.half_the_doses)
say(advice.answer(capped).partition("\n")[0])

# %% [markdown]
# ## At what price, and when?
#
# Net cost rises by the discounted doses $N$ for each dollar on the price $p$, so the highest price
# worth paying is $p + B/N$. Each draw has its own.

# %%
plan.highest_price().quantile([0.025, 0.5, 0.975]).to_series().round(2)

# %% tags=["layout"]
planning.product_table(plan)

# %% tags=["layout"]
planning.timing_table(plan)

# %% [markdown]
# ## Does the search find the best?
#
# Each further age group adds less health than it would alone, since the others have already cut
# transmission. So a few runs put a ceiling on what any design could gain, and a floor under what it
# needs. The search runs whichever could still beat its best, until none could. The bounds are not
# exact, so it is checked on a set small enough to run whole.

# %% tags=["layout"]
planning.check_table(study.check_search())

# %%
say(planning.how_found(plan))

# %% [markdown]
# ## What it means

# %%
say(f"{advice.answer(plan)}\n\n{advice.assumed_vaccine(plan)}")

# %% [markdown]
# ## Exercise
#
# Confirm the winner without the search. `plan.chosen.parameters()` makes it the base case.

# %% tags=["solution"]
mine = study.replace(**plan.chosen.parameters())
draws = mine.economics(["adult/basecase"], countries=[plan.country])
float(draws["dalys_averted"].mean()), float(plan.of()["dalys_averted"].mean())
