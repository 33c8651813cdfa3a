"""New TB vaccines in 105 low- and middle-income countries (Clark and colleagues, 2023)."""

from typing import TYPE_CHECKING

from tbcore.studies import _on_first_use

if TYPE_CHECKING:
    from tbcore.studies.lmic.study import Lmic

    STUDY = Lmic
else:
    __getattr__, __dir__ = _on_first_use(__name__, "Lmic")
