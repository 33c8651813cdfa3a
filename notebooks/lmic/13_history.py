# ---
# jupyter:
#   tbcore:
#     needs: [history]
# ---

# %% [markdown]
# # 13. Fit the history
#
# **Can the model follow a country's own epidemic, year by year?**
#
# This chapter goes beyond the paper. The paper fits one year, so the slope before and after it comes
# from the model, and may not be the country's. Given [WHO's downloads](../../book/guides/new_country.md),
# `target_years` fits every year of incidence, mortality and notifications. Where HIV is modelled it
# also fits TB with HIV, and UNAIDS's prevalence and ART coverage. Every other chapter then uses those
# fits.
#
# ```sh
# tbcore run lmic/13 -p countries=Kenya -p who_data=WHO -p hiv_data=UNAIDS -p target_years=2010-2024 --out kenya
# ```

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.formats import number, percent
from tbcore.report.lmic import Report, history
from tbcore.report.outputs import say

report = Report.open(globals())
study = report.study

# %% [markdown]
# ## The countries in this run

# %%
say(history.how_well(study))

# %% tags=["layout"]
history.trend_figure(study)

# %% tags=["layout"]
history.fit_table(study)

# %% tags=["layout"]
history.terms_figure(study, study.checked_countries[0])

# %% [markdown]
# ## What changes with time
#
# Each term multiplies some of the paper's rates. It is 1 until ten years before the first year that is
# fitted, and its logarithm is straight between knots. Under the prior its yearly change is normal
# around 0, and tends to halve in five years.

# %% tags=["layout"]
history.terms_table(study)

# %% [markdown]
# COVID-19 has three more factors in each of 2020, 2021 and 2022: on detection, on the risk of disease
# and on the risk of death. Their logarithms have prior standard deviations of 0.3, 0.25 and 0.15.
# Where WHO derives incidence from notifications, the second may follow a dip in reporting.
#
# The terms can stand in for each other. A fall in deaths may come from better detection or from better
# care, and the series cannot always tell which. Trust what the terms do together more than any one.
#
# ## WHO's years are not independent
#
# WHO makes a whole series from a few surveys and assumptions. If one year is too high, so are the
# rest, and fifteen years say little more about the level than one does. They say much more about the
# trend. So the error in the logarithm of year $t$ has three parts:
#
# $$
# \log \text{reported}_t - \log \text{model}_t = a + b_t + c_t. \tag{13.1}
# $$
#
# | Part | Is | Its size |
# |---|---|---|
# | $a$ | The same in every year | 70% of the variance in the series' surest year |
# | $b_t$ | A drift, correlated at $0.9^{\lvert t-s \rvert}$ with $b_s$ | The rest of that year's variance |
# | $c_t$ | Scatter, new each year | From the series' own second differences outside 2020–2022, and at least 2% |
#
# A year's variance comes from its reported interval, read as 95% on its narrower side. Notifications
# have the paper's ±20%. WHO derives deaths and TB with HIV partly from incidence, so $a$ and $b$ are
# correlated at 0.5 between those series. All these numbers are our assumptions.
#
# The last year also keeps four of the paper's targets: the subclinical share, the access ratio, and
# incidence and notifications in children.
#
# ## Drawing the fits
#
# Each fit is the best match to its own noisy copy of the data, under its own shifted copy of the
# prior. This is *randomised maximum likelihood*. Its draws are independent. They would be exactly the
# posterior in a linear model, and here they are an approximation.
#
# A country is *fitted* if it passes all of these, which `study.calibrate(country).checks` lists:
#
# - The median of each series is inside the reported interval in at least 80% of its years, and that
#   of each other target is inside its own. For this check alone, a series' interval is widened by its
#   scatter $c_t$, since some are narrower than its jumps from year to year. A country that passes only
#   thanks to that gets a note.
# - The best fit's sum of squares, over the data and the prior, is under the 99.9th percentile of
#   $\chi^2$. A series that the terms can follow only by straining their prior fails this.
# - At least 80% of the searches reached their optimum.
#
# ## A test on a simulated epidemic
#
# **The series below are simulated. They are not WHO's, nor any country's.** We draw one epidemic from
# the prior, add the errors of equation 13.1, and fit to those noisy estimates alone. The fit can recover
# the shape. It cannot remove $a$, so its level is about as far from the truth as the estimates are.

# %%
recovery = study.recovery()
incidence = recovery.query("measure == 'incidence'").pivot(index="year", columns="scenario")
incidence["estimate"].loc[[2010, 2019, 2024, 2034]].round()

# %% tags=["layout"]
history.recovery_figure(recovery)

# %% tags=["setup"]
model, truth = (recovery.query(f"scenario == '{name}'") for name in ("model", "truth"))
held = truth["estimate"].reset_index(drop=True).between(model["lower"], model["upper"])

# %%
say(f"""
The 95% intervals hold {percent(held.mean())} of the true values. One epidemic is a weak test, since its
years are right or wrong together. The
[source notes](../../book/sources/lmic.md#fitting-the-history) give the result over many, and say how
well the fit follows WHO's series and predicts years that it was not given.
""")

# %% [markdown]
# ## After the last year

# %%
say(f"In this run: {history.assumption(study)}")

# %% [markdown]
# With `target_years`, every term is held at its last value but the secular trend. That keeps the slope
# between its last two knots, halved every `trend_half_life` years. The default is 5. With 0 it stops at
# once, and with 100 it all but continues. Incidence goes on moving even at 0, as past infections play
# out. Changing it needs no new fit:
#
# ```sh
# tbcore run lmic/13 -p countries=Kenya -p who_data=WHO -p target_years=2010-2024 -p trend_half_life=0 --out level
# ```
#
# The End TB baseline still cuts incidence from 2020, on top of the fitted terms. It shows what would
# have followed from meeting that goal, and so departs from WHO's series.
#
# ## What it means
#
# A fit to the history starts the projection from the country's own level and direction. It is not
# evidence that the model can forecast: the terms are flexible enough to follow most smooth series, and
# WHO's are themselves estimates. Try both ends of `trend_half_life` before you quote a number for 2050.
#
# ## Exercise
#
# In the simulated fit, how much wider is the interval for incidence ten years after the data end?

# %% tags=["solution"]
ratio = incidence["upper", "model"] / incidence["lower", "model"]
say(f"""
Its upper end is {number(ratio[2024], 2)} times its lower in 2024, and {number(ratio[2034], 2)} times
in 2034.
""")
