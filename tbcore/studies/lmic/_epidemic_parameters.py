"""What a user can change in the countries' inputs, fits and baselines."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from tbcore.errors import InputError
from tbcore.models.tb.structure import Reinfection
from tbcore.parameters import INFERRED, File, Files, Parameters, parameter, yours
from tbcore.studies._intervals import moved_end
from tbcore.studies.lmic._terms import HALF_LIFE
from tbcore.studies.lmic.countries import resolve
from tbcore.studies.lmic.model import TARGET_YEAR, TARGETS

MOST_FITS = 250_000
"""Over all countries. Their results are held in memory to add them up."""
TREATMENT = {
    "extrapulmonary": "new_ep",
    "treatment_success": "newrel_succ and the other outcomes",
    "most_fatality": "newrel_died and the other outcomes",
    "resistant_share": "e_rr_pct_new",
}
"""The inputs that differ between countries, and WHO's variables for them."""
_FIRST_ESTIMATE, _LAST_TARGET = 2000, 2040
_FEWEST_YEARS = 3
_SUFFIXES = {"_low": ": low end", "": "", "_high": ": high end"}

_from_code = partial(parameter, source="Authors' code", status="other source")
_ours = partial(parameter, source="This book", status="assumed")
_local = partial(
    parameter, None, unit="fraction", source="Each country's own, if empty", status="", ge=0
)


class EpidemicChoices(Parameters):
    """The countries, their data, and how they are fitted and projected."""

    countries: str = parameter(
        "all",
        "The countries to run",
        source="Table S9.2",
        allowed="all, or a list such as India,ZAF",
    )
    who_data: Files = yours("A folder of WHO's downloads, for targets and treatment inputs")
    target_year: int = parameter(
        TARGET_YEAR, "The year of the targets", "year", source="Section 6.1", ge=2010, le=2040
    )
    target_years: str = yours(
        "Years of WHO's series to fit, with terms that change with time; beyond the paper",
        allowed="a span such as 2010-2024, one year, or empty",
    )
    trend_half_life: float = _ours(
        HALF_LIFE, "After target_years, the secular trend slows by half in this time; 0 stops it "
        "at once, and 100 all but continues it", "years", ge=0, le=100,
    )  # fmt: skip
    hiv_data: Files = yours("UNAIDS's workbook, or a folder of its sheets as CSV")
    population_data: Files = yours("The UN's population files")
    targets_file: File = yours("Targets by country, which override all others")
    contacts_file: Files = yours("Contact matrices by country, in a file or folder, or one for all")
    contacts_like: str = yours(
        "A country whose packaged matrix to use instead", allowed="a name or code, or empty"
    )
    hiv: Literal["auto", "modelled", "ignored"] = parameter(
        "auto", "Whether HIV is modelled; auto follows the supplement's rule", source="Table S5.3"
    )
    missing_data: Literal["stop", "skip"] = _ours("stop", "What to do if a country lacks an input")
    extrapulmonary: float | None = _local("Share of TB that is extrapulmonary, ep", le=0.95)
    treatment_success: float | None = _local("Survivors who complete treatment, SFR", le=1)
    most_fatality: float | None = _local("Top of the prior for death on treatment, κ", le=0.5)
    resistant_share: float | None = _local("Share of new cases that are rifampicin-resistant", le=1)
    introduction_year: int | None = _local("Year of introduction", unit="year", ge=2025, le=2050)

    sampler: Literal["guided", "history_matching"] = _ours(
        "guided", "How fits are found; section 4.2 uses history matching"
    )
    unfitted: Literal["include", "exclude"] = _ours(
        "include", "Whether totals count a country that could not be fitted, by its nearest misses"
    )
    access_ratio: Literal["counts", "per_head"] = _from_code(
        "counts", "What the access-to-care target compares; the text says prevalence per head"
    )
    delivery: Literal["continuous", "pulse"] = _from_code(
        "continuous", "Doses spread through the year, or all on 1 January"
    )
    reinfection: Reinfection = _from_code(
        "progression", "What efficacy cuts when someone recovered is reinfected: θ, or the flow"
    )
    delay: int = parameter(
        0, "Added to every introduction year", "years", source="Table S8.1", ge=-25, le=25
    )
    accelerated_year: int = parameter(
        2025,
        "Introduction in the accelerated scenarios",
        "year",
        source="Table S7.5",
        ge=2025,
        le=2050,
    )
    scale_up_years: int = parameter(
        5, "Time to full coverage, if not accelerated", "years", source="Table S7.5", ge=1, le=25
    )
    end_tb_reduction: float = parameter(
        0.5, "Fall in incidence from 2015 to 2025", "fraction", source="Section 6.2", ge=0, le=0.95
    )
    end_tb_scale_up_years: int = parameter(
        6, "Years over which End TB's cut is phased in from 2020; 1 is a single step", "years",
        source="Section 6.2, which can be read either way", status=INFERRED, ge=1, le=6,
    )  # fmt: skip

    @field_validator("target_years", mode="before")
    @classmethod
    def _read_years(cls, given: object) -> str:
        return _span(given)

    @model_validator(mode="after")
    def _check_years(self) -> Self:
        years = self._years
        if self.target_year not in (TARGET_YEAR, years[-1]):
            raise ValueError(
                f"target_year is {self.target_year}, but target_years ends in {years[-1]}. Give "
                "only one of them."
            )
        if len(years) == 1:
            if self.trend_half_life != HALF_LIFE:
                raise ValueError("trend_half_life needs target_years, such as 2010-2024.")
        elif not self.who_data:
            raise ValueError("target_years fits WHO's yearly series, so it needs who_data.")
        elif self.sampler != "guided":
            raise ValueError(
                f"sampler={self.sampler} fits one year. target_years has a method of its own, so "
                "give only one of them."
            )
        return self

    @property
    def _years(self) -> range:
        """Those that are fitted."""
        ends = [int(year) for year in (self.target_years or str(self.target_year)).split("-")]
        return range(ends[0], ends[-1] + 1)

    @property
    def last_target_year(self) -> int:
        """`target_year`, or the end of `target_years`."""
        return self._years[-1]

    @model_validator(mode="after")
    def _check_countries(self) -> Self:
        chosen = self.chosen()
        if len(chosen) * (self.draws or 0) > MOST_FITS:
            raise ValueError(f"Countries times draws cannot be over the limit of {MOST_FITS:,}.")
        if self.contacts_file and self.contacts_like:
            raise ValueError("Give contacts_file or contacts_like, not both.")
        local = tuple(f"target_{name}" for name in TARGETS[2:])
        given = [name for name in self.changes() if name.startswith(local)]
        if given and len(chosen) > 1:
            raise ValueError(f"{given[0]} is for one country. Set countries, or use targets_file.")
        if self._years[-1] != TARGET_YEAR and not (self.who_data or self.targets_file or given):
            raise ValueError(
                f"The paper's targets are for {TARGET_YEAR}, so target_year needs who_data or "
                "targets_file."
            )
        return self

    def chosen(self) -> list[str]:
        """The ISO3 codes of `countries`."""
        return resolve(self.countries, bool(self.who_data or self.targets_file))

    def own_targets(self, usual: Mapping[str, list[float]]) -> dict[str, list[float]]:
        """Low, value and high of each target that a `target_` parameter changes.

        If only a value is given, the `usual` interval moves in proportion.
        """
        targets = {}
        for name in TARGETS:
            given: Any = [getattr(self, f"target_{name}{suffix}") for suffix in _SUFFIXES]
            if given == [None] * 3:
                continue
            ends: Any = usual.get(name, [None] * 3)
            if given[0] is None and given[2] is None and ends[1]:
                ends = [moved_end(end, ends[1], given[1]) for end in ends]
            low, value, high = (e if g is None else g for g, e in zip(given, ends, strict=True))
            if None in (low, value, high) or not (low <= value <= high and low < high):
                raise InputError(
                    f"target_{name}_low ≤ target_{name} ≤ target_{name}_high must hold, with some "
                    f"width. They are {low}, {value} and {high}."
                )
            targets[name] = [low, value, high]
        return targets


def _span(given: object) -> str:
    """Years as `2010-2024` or `2024`, from text, a number, or a list of both ends or of all."""
    if given is None or (isinstance(given, str) and not given.strip()):
        return ""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    text = ",".join(str(item).removesuffix(".0") for item in items).strip("[]() ")
    if match := re.fullmatch(r"(\d\d)(\d\d)\s*(?:[-‐‑‒–—−:]+|\.\.+|to)\s*(\d\d)?(\d\d)", text):
        years = [int(match[1] + match[2]), int((match[3] or match[1]) + match[4])]
    elif re.fullmatch(r"\d{4}([,;\s]+\d{4})*", text):
        years = [int(year) for year in re.findall(r"\d{4}", text)]
    else:
        raise ValueError
    first, last = years[0], years[-1]
    if last < first:
        raise InputError(f"{first} is after {last}. Give the earlier year first.")
    if len(years) > 2 and years != list(range(first, last + 1)):
        raise InputError(f"the years must follow each other with no gap, as in {first}-{last}.")
    if first < _FIRST_ESTIMATE or not 2010 <= last <= _LAST_TARGET:
        raise InputError(
            f"the years must start in {_FIRST_ESTIMATE} or later, as WHO's estimates do, and end "
            f"from 2010 to {_LAST_TARGET}."
        )
    if 1 < last - first + 1 < _FEWEST_YEARS:
        raise InputError(f"a trend needs at least {_FEWEST_YEARS} years. Give more, or just one.")
    return f"{first}-{last}" if first < last else str(last)


def target_fields() -> dict[str, Any]:
    """The declarations of the `target_` parameters."""
    declared = {}
    for name in TARGETS:
        unit, most = "per 100,000", 100_000
        if name in TARGETS[:2]:
            unit, most = ("fraction", 1) if name.endswith("share") else ("", 100)
        elif name in ("hiv_prevalence", "art_coverage"):
            unit, most = "%", 100
        for suffix, end in _SUFFIXES.items():
            meaning = f"Target for {name.replace('_', ' ')}{end}"
            declared[f"target_{name}{suffix}"] = float | None, _local(meaning, unit=unit, le=most)
    return declared
