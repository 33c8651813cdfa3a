"""The countries and their targets (sections 5, 8 and 9)."""

import pandas as pd

from tbcore.report._rows import with_ranges
from tbcore.report.lmic import GROUP_NAMES, TARGET_NAMES
from tbcore.report.outputs import Exhibit, Item
from tbcore.report.tables import table
from tbcore.studies.lmic import Lmic
from tbcore.studies.lmic.countries import directory


def counts(fitted_only: bool = False) -> pd.DataFrame:
    """Countries by region and 2021 income group, with totals under `All`."""
    known = directory().query("outcome == 'fitted'") if fitted_only else directory()
    return pd.crosstab(known["region"], known["income"], margins=True)


def counts_table(fitted_only: bool = False) -> Exhibit:
    """Table S5.1, or with `fitted_only` S9.1, counted from Table S8.1."""
    frame = counts(fitted_only).rename(index=GROUP_NAMES, columns=GROUP_NAMES)
    which = "that the paper fitted" if fitted_only else "that were eligible"
    return table(
        frame.reset_index(names="WHO region"),
        f"The countries {which}, by region and 2021 income group.",
        Item("S9.1" if fitted_only else "S5.1"),
    )


def exclusions_table() -> Exhibit:
    """Table S5.2."""
    left_out = directory().query("outcome not in ['fitted', 'did not calibrate']")
    frame = left_out.groupby("outcome")["name"].agg("; ".join).reset_index()
    frame.columns = ["Reason", "Countries"]
    return table(frame, "Countries that lacked the data to attempt a fit.", Item("S5.2", "input"))


def hiv_table(study: Lmic) -> Exhibit:
    """Table S5.3."""
    rows = study.table("hiv_burden").join(directory()[["name", "outcome"]], on="iso3")
    frame = pd.DataFrame(
        {
            "Country": rows["name"],
            "HIV prevalence, %": with_ranges(rows, "prevalence", "prevalence_"),
            "TB in people with HIV, %": with_ranges(rows, "tb_share", "tb_share_"),
            "In the paper": rows["outcome"],
        }
    )
    return table(frame, "Countries in which the paper models HIV, in 2019.", Item("S5.3", "input"))


def directory_table() -> Exhibit:
    """Table S8.1."""
    frame = directory().drop(columns=["status", "source", "outcome"]).astype({"year": str})
    frame = frame.reset_index().rename(columns=str.title).rename(columns={"Iso3": "Code"})
    caption = "Each country's procurement, introduction year and groups. HBC is high burden."
    return table(frame, caption, Item("S8.1", "input"), scroll=True)


def targets_table(study: Lmic, hiv: bool = False) -> Exhibit:
    """Table S9.2, or with `hiv` S9.3."""
    by_country = {study.name(code): study.targets(code) for code in study.listed_countries}
    rows = pd.concat(by_country, names=["setting"]).reset_index()
    rows = rows[~rows["name"].isin(["subclinical_share", "access_ratio"])]
    rows = rows[rows["name"].str.startswith(("hiv", "art")) == hiv]
    rows = rows.assign(shown=with_ranges(rows))
    frame = rows.pivot(index="setting", columns="name", values="shown")[rows["name"].unique()]
    frame = frame.rename(columns=TARGET_NAMES).sort_index()
    kind = "HIV" if hiv else "TB"
    caption = f"{kind} targets for {study.parameters.last_target_year}. Rates are per 100,000 " + (
        "of the whole population." if hiv else "people of those ages."
    )
    item = Item("S9.3" if hiv else "S9.2", "input")
    return table(frame.reset_index(names="Country"), caption, item, scroll=True)
