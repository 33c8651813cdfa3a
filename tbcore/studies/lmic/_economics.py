"""The countries' DALYs and costs."""

from collections.abc import Collection, Sequence

import pandas as pd
import xarray as xr

from tbcore.economics.draws import draw_costs
from tbcore.errors import InputError
from tbcore.inputs.demography import packaged
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies._vaccine_costing import LifeTable, life_table
from tbcore.studies.decision import Decides, Decision
from tbcore.studies.lmic._costing import COST_DRAWS, CountryCosts
from tbcore.studies.lmic._epidemic import Epidemic
from tbcore.studies.lmic.scenarios import VACCINES

BASE_CASES = [f"{key}/basecase" for key in VACCINES]
MOST_COSTED = 6
"""Costs are local, so with more countries than this only the checked ones are costed."""


class Costed(Epidemic, Decides):
    """The part of `Lmic` that costs what `Epidemic` projects."""

    def _read_inputs(self) -> None:
        super()._read_inputs()
        self._costed: dict[str, CountryCosts] = {}
        self._life_tables: dict[str, LifeTable] = {}
        for code in self._own:
            if not packaged(code):
                message = f"{self.name(code)} is not costed, since DALYs need its death rates."
                self.note(message, "left_out", code)
        for code in self.settings if self.parameters.life_table_data else ():
            self._life_table(code)

    def economics(self, scenarios: Sequence[str] | None = None) -> xr.Dataset:
        """DALYs and costs of the base cases or others, by setting, scenario, draw and perspective.

        The countries are the `settings`. Scenarios on the End TB baseline are not costed.
        """
        if not self.settings:
            raise InputError("DALYs need a country's death rates, and none here has them packaged.")
        chosen = self._chosen(self.countries[0], scenarios or BASE_CASES)
        if on_end_tb := [name for name, scenario in chosen.items() if scenario.end_tb]:
            raise InputError(f"{on_end_tb[0]} cannot be costed: End TB's own cost is not known.")
        names, codes = pd.Index(list(chosen), name="scenario"), list(self.settings)
        parts = [xr.concat(map(self._costs(code).evaluate, chosen), names) for code in codes]
        joined = xr.concat([part.drop_vars(FAMILY) for part in parts], "setting", data_vars="all")
        families = ("setting", "draw"), [part[FAMILY].to_numpy() for part in parts]
        return joined.assign_coords({"setting": codes, FAMILY: families})

    @property
    def settings(self) -> dict[str, str]:
        codes = self.countries if len(self.countries) <= MOST_COSTED else self.checked_countries
        # DALYs need a country's death rates.
        return {code: self.name(code) for code in codes if packaged(code)}

    @property
    def threshold(self) -> float:
        return self.parameters.threshold

    def decision(self, setting: str, product: tuple[float, int] | None = None) -> Decision:
        changes = {"efficacy": product[0], "duration": float(product[1])} if product else {}
        return self._costs(self._code(setting)).decision(**changes)

    def _life_table(self, code: str) -> LifeTable:
        if code not in self._life_tables:
            with self._noting():
                found = life_table("gbd_reference", code, self.parameters.life_table_data)
            self._life_tables[code] = found
        return self._life_tables[code]

    def _costs(self, code: str) -> CountryCosts:
        if code not in self._costed:
            p, costs = self.parameters, self.table("costs").set_index("name")
            count = max(p.draws or 0, COST_DRAWS[p.size])
            unit_values = draw_costs(costs, count, self.rng("costs")).assign(
                disability_weight=p.disability_weight,
                resistant_share=self.treatment(code)["resistant_share"],
                travel_time=1.0,
            )
            inputs = self.model(code), self.calibrate(code), self._chosen(code, None)
            self._costed[code] = CountryCosts(*inputs, unit_values, self._life_table(code), p)
            self._note_indias_costs(code, costs.index)
        return self._costed[code]

    def _note_indias_costs(self, code: str, costs: Collection[str]) -> None:
        if code == "IND":
            return
        if kept := [name for name in costs if f"cost_{name}" not in self._changes]:
            which = f"{len(kept)} of its {len(costs)}" if len(kept) < len(costs) else "all its"
            self.note(f"{self.name(code)}: {which} unit costs are India's.", "stand_in", code)
        if "threshold" not in self._changes:
            self.note(f"{self.name(code)}: the worth of a DALY is India's.", "stand_in", code)
