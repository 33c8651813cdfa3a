# %% [markdown]
# # 3. Treatment
#
# **How does the model represent sixty years of TB care?**
#
# With one curve for how treatment spread, one fitted rate for how far it got in each country, and
# reported outcomes for how well it works.

# %% tags=["parameters"]
size = "quick"
seed = 1

# %% tags=["setup"]
from tbcore.report.formats import number, percent
from tbcore.report.lmic import Report, inputs
from tbcore.report.outputs import Item, say
from tbcore.report.tb_inputs import scale_up_figure

report = Report.open(globals())
study = report.study

# %% [markdown]
# ## Starting treatment
#
# From 1960, people with symptoms start treatment at the rate
#
# $$
# \eta(t) = \frac{\eta}{1 + e^{-0.2\,(t - 1989.5)}}, \tag{3.1}
# $$
#
# which is level from 2019. Children start at $j_4$ times that. Every start counts as a notification.

# %%
scale_up_figure("The scale-up of treatment, the same in every country.", Item("S3.1"))

# %% [markdown]
# ## Outcomes
#
# A share $\kappa$ of those treated die. Of the rest, a share SFR complete treatment, and the others
# return to clinical disease. From WHO's cohorts, with those lost to follow-up split evenly between
# death and failure,
#
# $$
# \text{SFR} = \frac{\text{success}}{\text{success} + \text{failure} + \text{lost}/2}. \tag{3.2}
# $$
#
# The prior for $\kappa$ runs from 0 to twice the reported share of deaths.

# %%
inputs.ages_table(study, treatment=True)

# %% [markdown]
# The supplement prints these inputs for India alone. For other countries we **assume** their WHO
# region's values, unless you give [WHO's files](../../book/guides/new_country.md).

# %%
inputs.regional_table(study)

# %% [markdown]
# ## What it means

# %% tags=["setup"]
india = study.model("IND")
top = india.priors["high"]["treatment_initiation"]

# %%
say(f"""
The prior caps η at {number(top, 1)} a year, so an adult with low access to care waits at least
{number(12 / top, 2)} months with symptoms, on average, unless death or natural cure comes first.
Countries that notify nearly all their cases press against that cap.

The regional stand-ins matter less than they look. A wrong extrapulmonary share is absorbed by the
fitted chance of transmission, since the two only appear as a product. The resistant share is the
exception: Table S10.5 is proportional to it.
""")

# %% [markdown]
# ## Exercise
#
# At the middle of India's priors, what share of low-access adults with symptoms start treatment
# before they die or recover?

# %% tags=["solution"]
p = india.priors.mean(axis=1)
other_exits = p["natural_cure"] + p["clinical_mortality"] * p["adult_mortality"]
say(f"{percent(p['treatment_initiation'] / (p['treatment_initiation'] + other_exits))} of them.")
