"""M72/AS01E and BCG revaccination in Delhi and Gujarat (Clark and colleagues, 2024)."""

from typing import TYPE_CHECKING

from tbcore.studies import _on_first_use

if TYPE_CHECKING:
    from tbcore.studies.delhi_gujarat.study import DelhiGujarat

    STUDY = DelhiGujarat
else:
    __getattr__, __dir__ = _on_first_use(__name__, "DelhiGujarat")
