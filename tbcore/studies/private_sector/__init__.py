"""Engaging private TB providers in Ahmedabad and Delhi (Ricks and colleagues, 2024)."""

from typing import TYPE_CHECKING

from tbcore.studies import _on_first_use

if TYPE_CHECKING:
    from tbcore.studies.private_sector.study import PrivateSector

    STUDY = PrivateSector
else:
    __getattr__, __dir__ = _on_first_use(__name__, "PrivateSector")
