"""Join results that are laid out alike."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr


def stacked(parts: Sequence[xr.Dataset], name: str, labels: Sequence[str]) -> xr.Dataset:
    """`xr.concat` along a new first dimension. It is far quicker if nothing needs aligning."""
    first, index = parts[0], pd.Index(labels, name=name, dtype=object)
    if not all(_alike(first, part) for part in parts[1:]):
        return xr.concat(parts, index)
    values = {
        key: ((name, *first.variables[key].dims), np.stack([p.variables[key].data for p in parts]))
        for key in first.data_vars
    }
    return xr.Dataset(values, first.coords, first.attrs).assign_coords({name: index})


def _alike(one: xr.Dataset, other: xr.Dataset) -> bool:
    ours, theirs = one.variables, other.variables
    return (
        ours.keys() == theirs.keys()
        and all((x.dims, x.shape) == (theirs[k].dims, theirs[k].shape) for k, x in ours.items())
        and all(np.array_equal(ours[key].data, theirs[key].data) for key in one.coords)
    )
