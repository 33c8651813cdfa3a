"""Names that copies of the pneumococcal chapters may use."""

from tbcore.report.outputs import Exhibit
from tbcore.report.tables import table
from tbcore.studies.pneumococcal import Pneumococcal
from tbcore.studies.pneumococcal._ledger import LIFE_YEARS, OUTCOMES
from tbcore.studies.pneumococcal.households import PATCH

SHOWN_PATCHES = 10
DISCOUNTED = list(OUTCOMES[LIFE_YEARS:])


def patch_table(study: Pneumococcal) -> Exhibit:
    """The largest patches."""
    counts = study.people.groupby(PATCH)["household"].agg(Households="nunique", People="size")
    largest = counts.nlargest(SHOWN_PATCHES, "People").rename_axis(["State", "Part"]).reset_index()
    small = (counts["Households"] < 10).sum()
    return table(
        largest, f"The largest patches. Of all {len(counts)}, {small} have under ten households."
    )
