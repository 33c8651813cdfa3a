# ---
# jupyter:
#   tbcore:
#     study: delhi_gujarat
#     needs: [fits]
# ---

# %% [markdown]
# # 3. Vaccine impact and cost-effectiveness
#
# **You advise Gujarat's health minister. Should the state buy a new TB vaccine, and at what price?**
#
# By the end, you will be able to:
#
# - design a programme, and separate its direct effect from its effect on transmission;
# - compute an incremental cost-effectiveness ratio (ICER), and choose among several options;
# - give a price ceiling, and say how sure you are.
#
# You need no modelling. The fitted model is ready to run.
#
# | Minutes | Part |
# |---|---|
# | 0–25 | Impact, with exercises 1 and 2 |
# | 25–45 | Costs and DALYs, with exercise 3 |
# | 45–60 | Several options, with exercise 4 |
# | 60–75 | Price and doubt, with exercise 5 |
# | 75–90 | Brief the minister |

# %% tags=["parameters"]
size = "quick"
seed = 1

# %%
import pandas as pd

import tbcore
from tbcore import dollars, lines, people, percent, say, spread, table

study = tbcore.study("delhi_gujarat", size=size, seed=seed)
study

# %% [markdown]
# ## Impact
#
# The base case gives M72/AS01E at age 15 from 2030, with campaigns for ages 16 to 34. It halves the
# risk of disease, for ten years on average. We run each fit with it and without, and subtract.

# %%
base = study.scenarios["m72/basecase"]
designs = {"Base case": base, "No campaigns": base.replace(campaign_coverage=0)}
averted = {name: study.project("Gujarat", v)["cases_averted"] for name, v in designs.items()}
yearly = pd.DataFrame({name: cases.median("fit").to_series() for name, cases in averted.items()})
lines(
    yearly.rename_axis("Year"), "Cases averted", "Cases averted in Gujarat: medians over the fits."
)

# %% [markdown]
# ### Exercise 1
#
# You can afford one campaign range twenty years wide. Try ages 16–35, 36–55 and 56–75, with
# `base.replace(campaign_min_age=..., campaign_max_age=...)`. Which averts most? Which needs the fewest
# courses for each case averted? A projection has a variable `courses`.

# %% tags=["solution"]
rows = {}
for youngest in (16, 36, 56):
    design = base.replace(campaign_min_age=youngest, campaign_max_age=youngest + 19)
    totals = study.project("Gujarat", design)[["cases_averted", "courses"]].sum("year").median()
    cases, courses = float(totals["cases_averted"]), float(totals["courses"])
    rows[f"{youngest}–{youngest + 19}"] = {
        "Cases averted": cases,
        "Courses a case": courses / cases,
    }
note = "Younger groups are larger, but an older person is more likely to fall ill."
table(pd.DataFrame(rows).T.reset_index(names="Ages"), note, digits=3)

# %% [markdown]
# ### Exercise 2
#
# M72 is given from age 15, so any TB that it prevents in young children is indirect. A projection's
# `tb_related_deaths_averted` is by `age`, in five-year bands. What share of the deaths averted are
# under 15?

# %% tags=["solution"]
deaths = study.project("Gujarat", base)["tb_related_deaths_averted"].sum("year")
children = deaths.sel(age=[0, 5, 10]).sum("age")
say(f"""
{spread(children, people)} deaths, or {percent((children / deaths.sum("age")).median())}. A model
without transmission would miss these, and every indirect gain in adults too.
""")

# %% [markdown]
# ## Costs and DALYs
#
# A disability-adjusted life year (DALY) is a year of healthy life lost. A programme's net cost, $K$,
# is what it spends less the care that it averts. If it averts $H$ DALYs,
#
# $$
# \text{ICER} = K / H. \tag{1}
# $$
#
# Both are discounted. A programme is cost-effective if its ICER is below a *threshold*: what the same
# money would pay for a DALY elsewhere in the health system. We use US\$443.


# %%
def means(run, scenarios):
    found = run.economics(scenarios).sel(setting="Gujarat", perspective="health_system")
    names = ["vaccination_cost", "incremental_cost", "dalys_averted"]
    return found.mean("draw").to_dataframe()[names]


m72 = means(study, ["m72/basecase"]).iloc[0]
say(f"""
Vaccination costs {dollars(m72["vaccination_cost"])}, or {dollars(m72["incremental_cost"])} net, and
averts {people(m72["dalys_averted"])} DALYs.
""")

# %% [markdown]
# ### Exercise 3
#
# Compute the ICER. Then repeat it with `study.replace(discount_rate=0)`, and with 0.06. Why does
# discounting work against a vaccine?

# %% tags=["solution"]
found = []
for rate in (0, 0.03, 0.06):
    x = means(study.replace(discount_rate=rate), ["m72/basecase"]).iloc[0]
    found.append(f"- At {rate:.0%}: {dollars(x['incremental_cost'] / x['dalys_averted'])} a DALY.")
say("\n".join(found) + "\n\nThe doses are bought first, and the years of life come decades later.")

# %% [markdown]
# ## Several options
#
# With more than one option, each must be compared with the next cheapest that is still in the running,
# and not with doing nothing. An option is *dominated* if another does more for less.

# %%
options = means(study, ["bcg/basecase", "bcg/all_adults", "m72/basecase", "m72/all_adults"])
options.loc["no vaccine"] = 0
options = options[["incremental_cost", "dalys_averted"]].sort_values("incremental_cost")
table((options / 1e6).reset_index(), "Net US$ and DALYs averted, in millions.", digits=3)

# %% [markdown]
# ### Exercise 4
#
# On paper, strike out the dominated options, and find the ICER of each that is left against the one
# before. Which do you choose at US\$443, and which at India's GDP per head, US\$1,928? Check with
# `tbcore.frontier(costs, effects)`.

# %% tags=["solution"]
steps = tbcore.frontier(options["incremental_cost"], options["dalys_averted"])
best = {
    limit: (limit * options["dalys_averted"] - options["incremental_cost"]).idxmax()
    for limit in (443, 1928)
}
note = f"At US$443 choose {best[443]}, and at US$1,928 choose {best[1928]}."
table(steps[["status", "comparator", "icer"]].reset_index(names="option"), note, digits=3)

# %% [markdown]
# ## Price and doubt
#
# The price is not fixed: you negotiate it. The *break-even price* is the most that you can pay and
# still meet the threshold. Each fit and each draw of the costs gives its own.

# %%
tbcore.Report(study).appraisal().prices_table()

# %% [markdown]
# ### Exercise 5
#
# Suppose that the next trial finds an efficacy of 70%. Use `study.replace(m72_efficacy=0.7)` to find
# the new ceiling for M72 in Gujarat. Why does it change by so much more than 70 ÷ 50?

# %% tags=["solution"]
better = tbcore.Report(study.replace(m72_efficacy=0.7)).appraisal().prices_table().data
ceiling = better.query("Place == 'Gujarat'")["Price to be cost-effective"].iloc[0]
say(f"""
In US$ a dose, it is {ceiling}. Delivery costs {dollars(study.parameters.cost_delivery)} a dose
whatever the price, so the ceiling is only what is left of the benefit after that is paid.
""")

# %% [markdown]
# ## Brief the minister
#
# In groups, write three sentences: what to buy, the most to pay, and the one fact that would change
# your advice. Would your advice hold in Delhi?

# %% [markdown] tags=["instructor"]
# ## Notes for the instructor
#
# - The commonest error in exercise 4 is to compare every option with no vaccine. Let it happen, and
#   then ask what the extra money buys.
# - A negative ICER can mean a saving or a harm. The book never prints one, and students should not.
# - If no price meets the threshold, the table says "none". Ask what else could be made cheaper.
# - The `all_adults` scenarios use a coverage of 70% from the authors' code, where the supplement
#   implies 80%. Say so if anyone quotes them.
# - For a group without Python, teach
#   [Choosing a vaccine strategy](06_choosing_a_strategy.ipynb), which needs only a browser.
