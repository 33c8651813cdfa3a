"""The tables and figures of the Delhi and Gujarat supplement."""

from tbcore.report import base
from tbcore.report.charts import BLUE, GREEN, VERMILION
from tbcore.studies.delhi_gujarat import DelhiGujarat

COLOURS = {"Delhi": VERMILION, "Gujarat": BLUE}


def colours(study: DelhiGujarat) -> dict[str, str]:
    """A colour for each of a study's states."""
    return {state: COLOURS.get(state, GREEN) for state in study.states}


class Report(base.Report[DelhiGujarat]):
    """Presents a `DelhiGujarat` study."""

    study_class = DelhiGujarat
