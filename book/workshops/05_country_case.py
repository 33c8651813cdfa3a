# ---
# jupyter:
#   tbcore:
#     study: lmic
#     needs: [plan]
# ---

# %% [markdown]
# # 5. A country's investment case
#
# **The ministry asks: which ages, at what price, and can we afford it?**
#
# By the end, you will be able to:
#
# - say what a fit to one year can and cannot tell a ministry;
# - choose ages on a frontier, with a budget and without;
# - name the highest price worth paying, and what would change it;
# - make and check a brief with `tbcore country`.
#
# You need a little Python. All of this goes beyond the paper, which has no costs.
#
# | Minutes | Part |
# |---|---|
# | 0–15 | Trust the fit first, with exercise 1 |
# | 15–35 | Ages, with exercise 2 |
# | 35–50 | The budget, with exercise 3 |
# | 50–65 | Price and delay, with exercise 4 |
# | 65–90 | Your own country, and discussion |

# %% tags=["parameters"]
size = "quick"
seed = 1

# %%
import tbcore
from tbcore import dollars, lines, number, people, percent, say

study = tbcore.study("lmic", countries="India", size=size, seed=seed)
plan = study.plan()
plan

# %% [markdown]
# ## Trust the fit first
#
# A plan compares two futures, with the vaccine and without. Here both start from a fit to 2019 alone,
# because that is the one year that the book embeds.

# %%
incidence = plan.incidence.median("fit").to_pandas()
lines(incidence, "Cases per 100,000 a year", "India, with the chosen programme and without.")

# %% [markdown]
# ### Exercise 1
#
# By how much a year does incidence change from 2010 to 2019? Which data told the model so?

# %% tags=["solution"]
change = (incidence["without"][2019] / incidence["without"][2010]) ** (1 / 9) - 1
say(f"""
By {percent(change)} a year, and none did. One year gives a level, so the slope comes from the model's
assumptions. That is why `tbcore country` fits every year of WHO's series when it is given the files.
""")

# %% [markdown]
# ## Ages
#
# A programme has a routine age, a campaign band, or both. On the *frontier*, each step buys more
# health at a higher price for each extra DALY. That price is the column `icer`.

# %%
options = plan.frontier()
steps = options.dropna(subset="icer")
millions = steps[["dalys_averted", "incremental_cost"]] / 1e6
millions.add_suffix(", millions").join(steps["icer"]).round(1)

# %% [markdown]
# ### Exercise 2
#
# A DALY is worth `plan.threshold`, which is half of GDP per head. Work out each programme's net
# benefit: its DALYs at that value, less its net cost. Which wins? Which would win at twice the
# threshold, and at half of it?

# %% tags=["solution"]
for times in (1, 2, 0.5):
    benefit = times * plan.threshold * options["dalys_averted"] - options["incremental_cost"]
    print(f"At {dollars(times * plan.threshold)} a DALY: {benefit.idxmax()}")

# %% [markdown]
# ## The budget
#
# Good value is not the same as affordable. The doses are bought in a few years, and the savings come
# over decades.

# %%
spending = plan.budget["vaccination_cost"].mean("draw").to_series() / 1e6
lines(spending.to_frame("Budget needed"), "US$ millions", "The chosen programme's first ten years.")

# %% [markdown]
# ### Exercise 3
#
# The supplier can send only `plan.half_the_doses` in any one year. Give that to `study.plan` as
# `yearly_doses`. Does the best programme narrow its ages or slow down, and how much health does it keep?

# %% tags=["solution"]
capped = study.plan(yearly_doses=plan.half_the_doses)
kept = capped.of()["dalys_averted"].mean() / plan.of()["dalys_averted"].mean()
say(f"""
With {people(plan.half_the_doses)} doses a year, `{plan.chosen.key}` gives way to
`{capped.chosen.key}`, which averts {percent(float(kept))} as many DALYs.
""")

# %% [markdown]
# ## Price and delay
#
# Each draw has a price at which the programme just breaks even.

# %%
ceilings = plan.highest_price()
ceilings.quantile([0.025, 0.5, 0.975]).to_series().round(2)

# %% [markdown]
# ### Exercise 4
#
# What is the most that you could pay for a dose and still be 80% sure of good value? A negotiator
# hopes to get a lower price by waiting a year. Use `plan.cost_of_delay()` to tell her what that costs.

# %% tags=["solution"]
safe, deaths = float(ceilings.quantile(0.2)), plan.cost_of_delay()["deaths"]
say(f"""
Four draws in five break even above US${number(safe, 2)} a dose. Waiting a year adds about
{people(float(deaths.mean()))} deaths by 2050. Part of that is only that a later programme is followed
for one year fewer.
""")

# %% [markdown]
# ## Your own country
#
# In a terminal, with the instructor's folder of downloads:
#
# ```sh
# tbcore country Kenya --data downloads -p adult_price=2.5 --out kenya
# ```
#
# Open `kenya/html/index.html`, and read the brief as a programme manager would. Then discuss:
#
# 1. Does the model follow WHO's series? Which of the notes would you tell the minister?
# 2. Run it again without `--data`, into another folder. Does the advice change, or only the numbers?
# 3. Which would move the highest price most: the vaccine's efficacy, the threshold or the trend?

# %% [markdown] tags=["instructor"]
# ## Notes for the instructor
#
# - The book cannot hand on WHO's files, so
#   [download them](../guides/new_country.md#1-download-the-data) beforehand. Without them, the last part
#   still runs for any of the 105 countries, if you leave out `--data`.
# - Give each pair its own country. Include one with much HIV, and one with little TB, where the answer
#   may be not to buy.
# - In exercise 2, students often pick the lowest cost per DALY. Ask what they would do with the money
#   that is left.
# - The other thresholds in exercise 2 choose only among the programmes already compared.
#   `study.plan(threshold=...)` searches again.
# - No such vaccine is licensed. The brief's table of worse and better vaccines answers question 3 in part.
