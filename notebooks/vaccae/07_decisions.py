# ---
# jupyter:
#   tbcore:
#     needs: [fits]
# ---

# %% [markdown]
# # 7. Making the decision
#
# **What is the most that China should pay, and is another trial worth its cost?**
#
# We compare the four designs at 20 years of protection, from society's perspective.
# [Making the decision](../delhi_gujarat/11_decisions.ipynb) in the Delhi and Gujarat study defines
# each measure.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
import pandas as pd

from tbcore.economics.information import net_benefit, partial_information, perfect_information
from tbcore.report.outputs import say
from tbcore.report.vaccae import Report

report = Report.open(globals())
study = report.study

# %% [markdown]
# ## The break-even price
#
# [Chapter 5](05_cost_effectiveness.ipynb) follows the supplement, whose intervals come from the fits
# alone. From here on, each draw also takes efficacy, the test's sensitivity and every cost from its
# range. The supplement gives no distributions, so we **assume** triangular ones. Price and the
# discount rate are chosen and not unknown, so they stay fixed.

# %% tags=["layout"]
tools = report.appraisal()
tools.prices_table()

# %% [markdown]
# ## Which design is best?
#
# Each draw gives each design a net benefit: its DALYs averted, valued at the threshold, less its
# cost. Here are the first five draws, in US$ billions. Try a threshold of 5,000.

# %%
decision = tools.decisions["China"]
benefit = net_benefit(decision.costs, decision.dalys, threshold=study.threshold)
pd.DataFrame(benefit.T / 1e9, columns=["No vaccine", *decision.options]).head().round(1)

# %% tags=["layout"]
tools.acceptability_figure()

# %% [markdown]
# ## What is it worth to know more?
#
# Knowing every input would let us pick the best design in each draw. For one input, we regress net
# benefit on a spline in it (Strong, Oakley and Brennan, 2014) and pick the best fitted value. In US$
# millions:

# %%
worth = {
    "every input": perfect_information(benefit),
    "transmission": partial_information(benefit, decision.inputs["transmission"]),
}
(pd.Series(worth) / 1e6).round(-1)

# %% [markdown]
# The second figure below also regresses out whatever is drawn independently of each input, which
# lowers the Monte Carlo error.

# %% tags=["layout"]
tools.perfect_figure()

# %% tags=["layout"]
tools.partial_figure()

# %% [markdown]
# ## What it means

# %%
say(tools.summary())

# %%
say(f"""
A new trial would narrow the efficacy alone, so it can be worth no more than knowing that exactly.
{tools.worth_in_words("China", "efficacy")}
""")

# %% [markdown]
# The fitted inputs move together, so read their bars as one group: what the
# targets leave open about the epidemic. The duration of protection is not among the draws, although
# no trial has measured it.
#
# ## Exercise
#
# At the private market's price, which choice is best?

# %% tags=["solution"]
say(report.appraisal(price=study.parameters.private_price).summary())
