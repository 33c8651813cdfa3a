"""The model runs behind a country's costs. They know no price, so a new one reuses them."""

import inspect

import pandas as pd
import xarray as xr

from tbcore.cache import cached
from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies._vaccine_projection import project
from tbcore.studies.lmic.model import CountryModel


@cached
def yearly_changes(model: CountryModel, fits: pd.DataFrame, vaccine: Vaccine) -> xr.Dataset:
    """What a vaccine changes, by fit and year. Earlier years would double what is stored."""
    found = inspect.unwrap(project)(model, fits, vaccine)
    reductions = ["incidence_reduction_pct", "mortality_reduction_pct"]
    return found.drop_vars(reductions).sel(year=slice(vaccine.year, None))
