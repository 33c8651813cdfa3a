"""One folder of mixed downloads, which stands for each of the parameters that name files."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, field_serializer, model_validator

from tbcore._notes import note
from tbcore.errors import InputError
from tbcore.inputs._survey import Survey, survey
from tbcore.inputs.downloads import _Chosen
from tbcore.parameters import Files, Parameters, yours
from tbcore.studies.lmic.countries import resolve

FILLED = "who_data", "hiv_data", "population_data", "life_table_data", "contacts_file", "gdp_data"
"""The parameters that `downloads` fills, where they are empty."""


class _Folder(Parameters):
    downloads: Files = yours("WHO, UNAIDS, UN, World Bank and contact files, mixed; one country")


class DownloadChoices(_Folder):
    """What `downloads` fills is not stored, so a record or a copy holds only the folder."""

    @model_validator(mode="wrap")
    @classmethod
    def _fill(cls, values: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(values, Mapping) or not values.get("downloads"):
            return validate(values)
        found = sort_downloads(values)
        chosen = {name: _Chosen(files) for name, files in found.files.items()}
        made = validate({**values, **chosen})
        vars(made).update(chosen)  # which validation had turned into plain text
        for each in found.notes:
            note(each, each.kind)
        return made

    @field_serializer(*FILLED, check_fields=False)
    def _as_given(self, value: str) -> str:
        return "" if isinstance(value, _Chosen) else value

    def _shareable(self) -> dict[str, Any]:
        chosen = {n: x for n in FILLED if isinstance(x := getattr(self, n), _Chosen)}
        names = {n: ", ".join(file.name for file in x.files) for n, x in chosen.items()}
        return super()._shareable() | names


def sort_downloads(values: Mapping[str, Any]) -> Survey:
    """What the folder `downloads` holds for the one country among some parameters' values."""
    folder = _Folder.checked({"downloads": values["downloads"]}).downloads
    names = values.get("countries", "all")
    codes = resolve(names if isinstance(names, str) else ";".join(names), any_country=True)
    if len(codes) > 1:
        raise InputError("downloads is for one country. Set countries, or name each kind of file.")
    given = {name for name in FILLED if values.get(name)}
    if values.get("contacts_like"):
        given.add("contacts_file")
    return survey(folder, codes[0], frozenset(given))
