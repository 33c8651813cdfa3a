"""Invented figures in the layouts of official downloads."""

import numpy as np
import pandas as pd

from tbcore.inputs.demography import country

YEARS = np.arange(2010, 2025)
RISING = 100 * 1.02 ** (YEARS - 2010)


def write_burden(folder, iso3="PER", **columns):
    """An invented burden table in WHO's layout: TB rises by 2% a year, and is missed in 2020."""
    rates = {"e_inc_100k": RISING, "e_mort_100k": 0.09 * RISING} | columns
    table = {
        "iso3": iso3,
        "year": YEARS,
        "e_pop_num": country(iso3).population.sum(axis=1)[YEARS].round().to_numpy(),
        "c_newinc_100k": np.where(2020 == YEARS, 0.6, 0.75) * RISING,  # noqa: SIM300
    }
    for name in [name for name in rates if name.endswith("100k") and name.startswith("e_")]:
        table |= {f"{name}_lo": 0.8 * rates[name], f"{name}_hi": 1.25 * rates[name]}
    pd.DataFrame(table | rates).to_csv(folder / "burden.csv", index=False)
    return folder


def write_gdp(path, by_country, indicator=("GDP per capita (current US$)", "NY.GDP.PCAP.CD")):
    """The World Bank's CSV with its preamble. Values are for 2020 to 2025, and may be None."""
    head = ["Country Name", "Country Code", "Indicator Name", "Indicator Code", *range(2020, 2026)]
    rows = [
        ["Data Source", "World Development Indicators"],
        [],
        ["Last Updated Date", "2026-01-01"],
    ]
    rows += [[], head, *([code, code, *indicator, *values] for code, values in by_country.items())]
    lines = ("".join(f'"{"" if cell is None else cell}",' for cell in row) for row in rows)
    path.write_text("\n".join(lines), "utf-8-sig")
    return path
