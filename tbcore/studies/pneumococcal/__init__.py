"""PCV13 in India (Megiddo, Klein and Laxminarayan, 2018)."""

from typing import TYPE_CHECKING

from tbcore.studies import _on_first_use

if TYPE_CHECKING:
    from tbcore.studies.pneumococcal.study import Pneumococcal

    STUDY = Pneumococcal
else:
    __getattr__, __dir__ = _on_first_use(__name__, "Pneumococcal")
