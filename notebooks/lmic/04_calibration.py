# ---
# jupyter:
#   tbcore:
#     needs: [samplers, readings]
# ---

# %% [markdown]
# # 4. Calibration
#
# **How can 105 countries be fitted in minutes?**
#
# A *fit* is a parameter set whose real run lands inside every one of a country's targets. The
# authors found theirs by history matching, with ABC-MCMC where that fell short.
# [Delhi and Gujarat](../delhi_gujarat/04_calibration.ipynb) describes that route, which you can
# choose with `sampler=history_matching`. By default we take a shorter one to the same place.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
import numpy as np

from tbcore.report.formats import listing, number, percent
from tbcore.report.lmic import Report, fits
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study
one_year = fits.one_year_study(study)

# %%
say("""
This run fits several years, by [another method](13_history.ipynb). The two samplers are shown on India,
at the paper's inputs.
""") if study.fits_history else None

# %% [markdown]
# ## The simulation
#
# A run starts in 1900 on the 1950 population, with nobody infected with HIV. Each 1 January
# everyone ages, newborns enter, and each age is scaled to the UN's count.
#
# ## The guided sampler
#
# Both samplers aim at the same distribution: the prior, cut down to where every target is met,
#
# $$
# \pi(x) \propto \text{prior}(x) \prod_k \mathbf{1}\left[\,l_k \le f_k(x) \le u_k\,\right]. \tag{4.1}
# $$
#
# The guided one repeats three steps:
#
# 1. Train one quadratic emulator on the best runs so far.
# 2. Follow its gradients, by Hamiltonian Monte Carlo, to spread points evenly over where it predicts
#    every target to within three of its errors.
# 3. Run the real model at those points, and keep the fits.
#
# Fits found while it is still searching are thrown away, since they are not yet evenly spread.

# %%
code = one_year.checked_countries[0]
found = one_year.calibrate(code)
found

# %% [markdown]
# A country is fitted if even its most extreme sets lie inside each target.

# %%
extremes = found.outputs.agg(["min", "max"]).T
one_year.targets(code)[["low", "high"]].join(extremes).round(2)

# %% [markdown]
# ## Do the two samplers agree?

# %% tags=["layout"]
comparison = fits.sampler_comparison(one_year)
fits.sampler_figure(comparison)

# %%
say(f"""
In {listing(comparison["country"].unique())}, {percent((comparison["gap"] < 1.96).mean())} of the
{len(comparison)} medians differ by less than 1.96 standard errors, and the largest gap is
{number(comparison["gap"].max(), 2)}. The guided sampler's 80% intervals are typically
{percent(comparison["spread"].median(), 3)} as wide as history matching's.
""")

# %% tags=["layout"]
fits.sampler_table(comparison)

# %% [markdown]
# ## Other readings
#
# By default we follow the authors' code where it differs from the text or goes beyond it. The access
# target compares numbers of cases, doses are spread through the year, and efficacy acts on
# [reinfection](07_vaccines.ipynb) through $\theta$. We also [phase End TB in](06_baselines.ipynb).
# Here is what the alternatives do.

# %% tags=["layout"]
fits.readings_table(study)

# %% [markdown]
# Changing the access target means fitting again, so a difference there includes Monte Carlo
# error. Giving a year's doses on 1 January protects people about half a year sooner.
#
# ## What it means
#
# Both samplers leave the verdict to the real model, so neither can report a set that misses a
# target as a fit. What either could do is overlook part of the region. Where two different methods
# agree, that is some evidence that neither does.
#
# ## Exercise
#
# Which parameters do the targets pin down most tightly? Compare their spread with the prior's.

# %% tags=["solution"]
priors, sets = one_year.model(code).priors.query("high > low"), found.parameters
narrowing = (sets.std() * np.sqrt(12) / (priors["high"] - priors["low"])).dropna().nsmallest(3)
say("\n".join(f"- `{name}`: {percent(x)} of its prior spread" for name, x in narrowing.items()))
