# ---
# jupyter:
#   tbcore:
#     needs: [fits]
# ---

# %% [markdown]
# # 11. Making the decision
#
# **What is the most that a state should pay, how sure can it be, and what should it find out first?**
#
# The supplement stops at ratios. This chapter goes on to the questions that a buyer asks next. A state
# chooses one of the two base cases, or neither.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
import pandas as pd

from tbcore.report.delhi_gujarat import Report
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% [markdown]
# ## The break-even price
#
# If averting a DALY is worth $\lambda$, an option that averts $H$ DALYs at a net cost $K$ has the
# *net benefit*
#
# $$
# B = \lambda H - K. \tag{11.1}
# $$
#
# Each dollar on the price adds $n$ to the cost, where $n$ is the discounted number of doses. So net
# benefit falls to zero at
#
# $$
# \text{price}^* = \text{price} + B / n. \tag{11.2}
# $$
#
# With $\lambda = 0$, that is the price at which the care averted just pays for the programme. Here is
# equation 11.1 for each draw in Gujarat, in US$ millions.

# %%
choice = study.decision("Gujarat")
benefit = pd.DataFrame((study.threshold * choice.dalys - choice.costs).T, columns=choice.options)
benefit["No new vaccine"] = 0.0
(benefit.head(3) / 1e6).round()

# %% tags=["layout"]
tools = report.appraisal()
tools.prices_table()

# %% [markdown]
# ## Which option is best?
#
# Each draw pairs one fit with one set of unit costs, and has its own winner.

# %%
benefit.idxmax(axis=1).value_counts(normalize=True).round(2).to_frame("Share of Gujarat's draws")

# %% tags=["layout"]
tools.acceptability_figure()

# %% [markdown]
# ## What is it worth to know more?
#
# Today, a state must pick the option $d$ that is best on average. If it knew which draw was true, it
# could pick the best for that draw. The gain is the *expected value of perfect information*,
#
# $$
# \text{EVPI} = \operatorname{E}\left[\max_d B_d\right] - \max_d \operatorname{E}[B_d]. \tag{11.3}
# $$
#
# No study of these inputs can be worth more.

# %%
evpi = benefit.max(axis=1).mean() - benefit.mean().max()
print(f"In Gujarat: about US${evpi / 1e6:,.0f} million")

# %% tags=["layout"]
tools.perfect_figure()

# %% [markdown]
# Learning only one input, $\phi$, is worth
#
# $$
# \text{EVPPI} = \operatorname{E}_\phi\left[\max_d \operatorname{E}[B_d \mid \phi]\right]
# - \max_d \operatorname{E}[B_d]. \tag{11.4}
# $$
#
# We estimate the inner mean by regressing net benefit on splines in the inputs (Strong, Oakley and
# Brennan, 2014).

# %% tags=["layout"]
tools.partial_figure()

# %% [markdown]
# ## What it means

# %%
say(tools.summary())

# %% [markdown]
# These values cover only the doubt that the supplement models: the fits, the unit costs and the
# disability weight. Efficacy and duration are fixed, and the explorer shows what they change.
# A state could also buy both vaccines, which the supplement does not model.
#
# ## Exercise
#
# Double the price of M72. What happens to the choice, and to the value of information?

# %% tags=["solution"]
dearer = report.appraisal(m72_price=min(2 * study.parameters.m72_price, 10_000))
say(dearer.summary())
