# %% [markdown]
# # Sweep
#
# **How do the headline results change from one run to the next?**
#
# Each run changes the parameters listed at the foot of the page. All else, including the seed, is
# the same, so a difference between two runs is not Monte Carlo error unless they were calibrated
# apart.

# %% tags=["parameters"]
study_key = "delhi_gujarat"
runs = {"Half price": {"m72_price": 1.25}, "Full price": {"m72_price": 2.5}}

# %% tags=["setup"]
from tbcore.report import report_class, sweeps

study = report_class(study_key).open(globals()).study

# %%
rows = sweeps.compare(study, runs)
sweeps.figure(rows, runs)

# %%
sweeps.table(rows)

# %%
sweeps.runs_table(runs)
