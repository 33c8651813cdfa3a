# ---
# jupyter:
#   tbcore:
#     needs: [fits]
# ---

# %% [markdown]
# # 3. Calibration
#
# **Which parameter values reproduce China's population and its TB epidemic?**
#
# Each search minimises the mean percentage deviation of the model's outputs $M_i$ from the $K$
# targets $T_i$:
#
# $$
# D = \frac{100}{K} \sum_{i=1}^{K} \left| \frac{M_i}{T_i} - 1 \right| \tag{3.1}
# $$
#
# Nelder–Mead finds only a local minimum, so we start it from many points of a Latin hypercube and
# keep the best. Each run is scaled to the population of 2020, which therefore always matches.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.formats import number, percent, spread
from tbcore.report.outputs import say
from tbcore.report.vaccae import Report, fit

report = Report.open(globals())
study = report.study

# %%
fits = study.calibrate()
fits

# %% tags=["layout"]
fit.procedure_table(study)

# %% [markdown]
# The supplement keeps the best tenth of 1,000 searches. We keep the same share of more, because the
# cost of averting a DALY differs widely between fits and its median settles slowly. Two shortcuts
# pay for that. Searches that are far behind stop early, and an emulator values the trial points between
# runs of the model. Every fit is ranked and projected by the model itself.
# [The notes](../../book/sources/vaccae.md#the-number-of-fits) measure what each shortcut changes.

# %% tags=["layout"]
fit.search_figure(study)

# %% [markdown]
# Equation 3.1, for each fit that is kept:

# %%
relative_error = fits.outputs / study.targets["value"] - 1
deviation = 100 * relative_error.abs().mean(axis="columns")
deviation.describe().round(1).to_frame("deviation, %")

# %%
say(f"The median of the fits is furthest from the targets for {fit.worst_targets(study)}.")

# %% tags=["layout"]
fit.target_tables(study)

# %% [markdown]
# ## The fitted parameters
#
# The searches start from the priors alone. The published ranges are results, shown for comparison.

# %% tags=["layout"]
fit.posterior_table(study)

# %%
report.at_paper_inputs("""
Most parameters still span their priors, as they do in the paper. The targets do pin down the scales
on TB deaths, and they rule out high rates of reactivation and relapse in old age.
""")

# %% [markdown]
# ## The epidemic without a vaccine
#
# `trends` holds people by fit, year and age. Any rate is a ratio of two sums over ages.

# %%
trends = study.trends()
older = trends.sel(age=slice(60, None), year=[2000, 2025, 2050]).sum("age")
mortality = 100_000 * older["deaths"] / older["population"]
mortality.quantile([0.025, 0.5, 0.975], "fit").round(1).to_pandas()

# %% tags=["layout"]
fit.trend_figure(study, trends, "population")

# %% [markdown]
# The model runs on the birth and death rates of 1950 for its first fifty years. Its cohorts born
# before then are only roughly China's, which shows at ages 55–64 in 2000 and at 65 and over in 2020.

# %% tags=["layout"]
fit.trend_figure(study, trends, "prevalence")

# %%
say(f"""
The targets need not agree with each other. In our population, those of the three age groups in 2010
imply an adult prevalence of {number(fit.implied_prevalence(study, trends, 2010))}, and its own target
is {number(study.targets.loc["prevalence_2010_15_plus", "value"])}.
""")

# %% tags=["layout"]
fit.trend_figure(study, trends, "incidence")

# %% tags=["layout"]
fit.trend_figure(study, trends, "mortality")

# %% tags=["layout"]
fit.trend_figure(study, trends, "latent")

# %% tags=["layout"]
fit.ages_figure(trends)

# %% [markdown]
# ## What it means

# %%
say(f"""
People of 60 and over have **{fit.older_share(trends, 2000)} of new cases in 2000, and
{fit.older_share(trends, 2050)} in 2050.**

In 2024 the fits put latent infection at
**{spread(fit.measure(trends, "latent", 60).sel(year=2024), lambda x: percent(x / 100))}** of those
aged 60 and over. The budget of a vaccine given only to the infected is as uncertain as that. The
supplement has no target for infection. Setting `infection_target` adds one: the QuantiFERON results at
ages 50 and over of a survey of four rural sites in 2013 (Gao and colleagues, 2015).
[Chapter 5](05_cost_effectiveness.ipynb) shows what that changes.

The bands show how far apart good local minima lie. They are not a Bayesian posterior, and they do
not use the targets' own intervals.
""")

# %% [markdown]
# ## Exercise
#
# Which parameters does a survey of infection in older people teach us most about?
# Rank them by their correlation with that prevalence over the fits.

# %% tags=["solution"]
infected = fit.measure(trends, "latent", 60).sel(year=2024).to_series()
links = fits.parameters.corrwith(infected, method="spearman").sort_values(key=abs).iloc[::-1]
say(f"""
The strongest are `{links.index[0]}` ({number(links.iloc[0], 2)}) and `{links.index[1]}`
({number(links.iloc[1], 2)}). The same number of cases can come from many infections that seldom
progress, or from few that often do.
""")
