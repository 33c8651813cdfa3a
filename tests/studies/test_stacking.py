import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tbcore.studies._stacking import stacked


def part(seed, years=(2030, 2040), families=(0, 0, 1)):
    values = np.random.default_rng(seed).random((3, 2))
    return xr.Dataset(
        {"cases": (("fit", "year"), values), "price": values.sum()},
        {"year": list(years), "family": ("fit", list(families))},
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "second",
    [part(1), part(1).transpose(), part(1, years=(2040, 2030)), part(1, families=(0, 1, 2))],
    ids=["alike", "transposed", "reordered", "other families"],
)
def test_it_gives_what_xarray_does(second):
    expected = xr.concat([part(0), second], pd.Index(["a", "b"], name="scenario", dtype=object))
    xr.testing.assert_identical(stacked([part(0), second], "scenario", ["a", "b"]), expected)
