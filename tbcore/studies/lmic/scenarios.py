"""The vaccine scenarios of Tables S10.1 and S10.2, for one country's introduction year."""

import math

from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies.lmic.parameters import LmicParameters
from tbcore.studies.lmic.projection import YEARS, Scenario

VACCINES = {"adult": "Adolescent and adult vaccine", "infant": "Infant vaccine"}
FIRST_YEAR = 2025


def scenarios(p: LmicParameters, vaccine: str, year: int) -> dict[str, Scenario]:
    """One vaccine's scenarios, by keys such as `adult/accelerated/coverage_low`."""
    adult = vaccine == "adult"
    base = Vaccine(
        efficacy=getattr(p, f"{vaccine}_efficacy"),
        duration=getattr(p, f"{vaccine}_duration"),
        prevents=getattr(p, f"{vaccine}_prevents"),
        works_in=getattr(p, f"{vaccine}_works_in"),
        boosts=False,
        year=max(year + p.delay, FIRST_YEAR),
        routine_age=p.adult_routine_age if adult else 0,
        routine_coverage=getattr(p, f"{vaccine}_routine_coverage"),
        campaign_min_age=p.adult_campaign_min_age,
        campaign_max_age=p.adult_campaign_max_age,
        campaign_coverage=p.adult_campaign_coverage if adult else 0,
        repeat_interval=len(YEARS),  # never, within the horizon
        scale_up_years=p.scale_up_years,
        continuous=p.delivery == "continuous",
        reinfection=p.reinfection,
    )
    fast = base.replace(year=p.accelerated_year, scale_up_years=1)
    deliveries = {"basecase": base, "accelerated": fast}
    if adult:
        deliveries["routine_only"] = base.replace(campaign_coverage=0)

    found = {name: Scenario(each) for name, each in deliveries.items()}
    for name, each in deliveries.items():
        for level in ("low", "high"):
            varied = _covered(each, p, vaccine, f"_{level}", name != "routine_only")
            found[f"{name}/coverage_{level}"] = Scenario(varied)
    found |= {
        f"{n}/lifelong": Scenario(v.replace(duration=math.inf)) for n, v in deliveries.items()
    }
    if adult:
        main = list(deliveries.items())[:2]
        found |= {
            f"{n}/efficacy_75": Scenario(v.replace(efficacy=p.adult_higher_efficacy))
            for n, v in main
        }
        found |= {f"{n}/end_tb": Scenario(v, end_tb=True) for n, v in main}
    return {f"{vaccine}/{name}": scenario for name, scenario in found.items()}


def _covered(base: Vaccine, p: LmicParameters, vaccine: str, level: str, campaign: bool) -> Vaccine:
    return base.replace(
        routine_coverage=getattr(p, f"{vaccine}_routine_coverage{level}"),
        campaign_coverage=getattr(p, f"{vaccine}_campaign_coverage{level}", 0) * campaign,
    )
