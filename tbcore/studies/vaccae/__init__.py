"""Vaccae vaccination in China (Mao and colleagues, 2023)."""

from typing import TYPE_CHECKING

from tbcore.studies import _on_first_use

if TYPE_CHECKING:
    from tbcore.studies.vaccae.study import Vaccae

    STUDY = Vaccae
else:
    __getattr__, __dir__ = _on_first_use(__name__, "Vaccae")
