"""The papers' results, and whether ours agree. No other module reads them."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from tbcore import paths
from tbcore.studies import study_class

KEY = ["table", "setting", "scenario", "measure", "perspective"]
_VERDICTS = {"cost-saving": -math.inf, "dominated": math.inf}
_ADDED = ["published", "published_lower", "published_upper", "published_verdict"]


def read(study: str) -> pd.DataFrame:
    """The published cells: `value`, `lower` and `upper` as printed, in units of `scale`."""
    path = study_class(study).folder / "data" / "published" / f"{study}.csv"
    if not path.is_file():
        return pd.DataFrame(columns=[*KEY, "value", "lower", "upper", "scale"])
    return pd.read_csv(path, dtype=str, keep_default_na=False).astype({"scale": float})


def _other(name: str) -> pd.DataFrame:
    """Results of another paper than a study's own, which are not on the scorecard."""
    return pd.read_csv(paths.SOURCE / "data" / "published" / f"{name}.csv")


def compare(cells: pd.DataFrame, study: str, comparable: Callable[[Any], bool]) -> pd.DataFrame:
    """Add the published value of each cell that has one and is still `comparable` with it."""
    published = {tuple(getattr(row, name) for name in KEY): row for row in read(study).itertuples()}
    added: list[list[object]] = []
    for cell in cells.itertuples():
        theirs = published.get(tuple(getattr(cell, name) for name in KEY))
        if theirs is None or not comparable(cell):
            added.append([math.nan] * 3 + [None] * 3)
            continue
        printed = theirs.value, theirs.lower, theirs.upper
        verdict = getattr(cell, "estimate_verdict", "")
        ours = _VERDICTS.get(verdict, cell.estimate / theirs.scale)
        values = [_value(text) * theirs.scale for text in printed]
        finite = [value if math.isfinite(value) else math.nan for value in values]
        their_verdict = theirs.value if theirs.value in _VERDICTS else None
        added.append([*finite, their_verdict, inside(ours, *printed), printed])
    columns = [*_ADDED, "inside_published", "printed"]
    extra = pd.DataFrame(added, cells.index, columns, dtype=object)
    return cells.join(extra.astype(dict.fromkeys(_ADDED[:3], float)))


def inside(ours: float, value: str, lower: str, upper: str) -> bool:
    """Whether a value is within a printed interval, allowing for the rounding of its ends."""

    def end(text: str, outwards: int) -> float:
        # Trailing zeros were dropped in print, so an end is at least as precise as its estimate.
        decimals = max(len(part.partition(".")[2]) for part in (text, value))
        return _value(text or value) + outwards * 0.5 * 10.0**-decimals

    return bool(end(lower, -1) <= ours <= end(upper, 1))


def agreement(cells: pd.DataFrame) -> dict[str, float]:
    """Counts of compared cells and of those inside, and the median relative difference.

    Cells that rest on an inferred input are left out, since their agreement is not independent.
    """
    compared = cells[cells["inside_published"].notna() & ~cells["inferred"]]
    nonzero = compared[compared["published"].abs() > 0]
    return {
        "compared": len(compared),
        "inside": int(compared["inside_published"].sum()),
        "difference": (nonzero["estimate"] / nonzero["published"] - 1).abs().median(),
    }


def _value(text: str) -> float:
    return _VERDICTS[text] if text in _VERDICTS else float(text or "nan")
