import numpy as np
import pandas as pd
import pytest
import toy_stages as toy
from live import assert_rows_match, engine_page, in_browser

from tbcore.book import _packing
from tbcore.economics.icer import chance_cost_effective, icer_interval
from tbcore.errors import TbcoreError
from tbcore.studies import _live, _live_statistics
from tbcore.studies._live import Explorer, Input, Outcome, Place, Plane, Row, Series, Stage

START = np.random.default_rng(0).gamma(2, 3, 41)
OFFERED = ["discount_rate", "m72_doses", "m72_prevents", "m72_boosts", "m72_price"]


def place(setting):
    grown, costs, calls = np.zeros((30, len(START))), np.zeros(len(START)), np.zeros(3)
    terms = toy.Terms(*map(Input, OFFERED[:4]), np.float32(len(setting)))
    growing = Stage(toy.grow, (terms, START, grown, calls), chunks=len(grown), label="Growing")
    costing = Stage(toy.cost, (grown[1], Input("m72_price"), costs), [growing])
    rows = [
        Row("1", "grown", "", grown[1]),
        Row("1", "icer", "", costs, per=grown[0]),
        Row("1", "calls", "", calls, "given"),
    ]
    series = [Series("cases", "Cases", "", range(30), grown, statistic="mean")]
    planes = [Plane(costs, grown[0], Input("threshold_upper"))]
    return Place({"toy": Outcome([costing], rows, series, planes)})


@pytest.fixture
def explorer(states):
    return Explorer(states, {"": OFFERED}, {"a": "A"}, {"toy": ""}, ["toy"], place, common=[START])


def test_the_browser_and_python_give_the_closed_form(explorer):
    values = {"m72_doses": 3, "m72_prevents": "both", "m72_boosts": False, "m72_price": 9.5}
    first = START**1.5 * (np.exp(0.03) * 3 * 2 + 2)
    costs = 950 - 2 * first
    for result in (*in_browser(explorer, [("ab", values)]), _live.run(explorer, "ab", **values)):
        (series,), (plane,) = result["series"], result["planes"]
        ends = np.quantile(2 * first, [0.5, 0.025, 0.975])
        expected = pd.DataFrame([ends], columns=_live.ENDS).assign(measure="grown")
        assert_rows_match(result["rows"], expected, 1e-12)
        assert result["rows"][1]["lower_verdict"] == "cost-saving"
        assert result["rows"][1]["estimate"] == pytest.approx(costs.mean() / first.mean())
        assert series["with"]["estimate"] == pytest.approx(first.mean() * np.arange(1, 31))
        assert plane["costs"] == pytest.approx(costs)
        assert plane["threshold"] == 443
        chances = [chance_cost_effective(costs, first, limit) for limit in plane["thresholds"]]
        assert plane["chances"] == pytest.approx(chances)


def test_only_stale_stages_run_and_a_dropped_or_failed_run_spoils_nothing(explorer):
    script = """async () => {
      const run = (values, options) => engine.run(places.a, values, options).then(
        ({rows}) => [rows[0].estimate, rows[2].estimate], (error) => error.name);
      const control = new AbortController();
      return Promise.all([
        run({}), run({m72_price: 4}), run({m72_doses: 1}),
        run({m72_doses: 5}, {signal: control.signal, onProgress: () => control.abort()}),
        run({m72_doses: 1}), run({m72_price: 13}), run({}, {scenarios: ["other"]}), run({}),
      ]);
    }"""
    with engine_page(explorer, ["a"]) as page:
        assert page.evaluate("TbcoreEngine.supported()")
        usual, priced, halved, dropped, again, failed, unknown, last = page.evaluate(script)
    assert [usual[1], priced[1], halved[1]] == [30, 30, 60]
    assert (dropped, failed, unknown) == ("AbortError", "Error", "Error")
    assert again[0] == halved[0] < usual[0] == last[0]


def test_a_place_is_always_packed_into_the_same_bytes(explorer):
    assert _packing.packed(explorer, "a") == _packing.packed(explorer, "a")
    assert _packing.packed(explorer, "a")["inputs"] == {"toy": OFFERED}


def test_code_that_needs_numbas_own_library_is_refused_in_the_build(states):
    outcome = Outcome([Stage(toy.shuffle, (np.zeros(3),))], [])
    explorer = Explorer(states, {}, {"a": ""}, {}, [], lambda _: Place({"": outcome}))
    with pytest.raises(TbcoreError, match="A browser does not have numba_"):
        _packing.program(explorer)


@pytest.mark.parametrize("count", [1, 2, 3, 16, 97])
def test_the_compiled_summaries_are_numpys(count):
    rng = np.random.default_rng(count)
    for _ in range(50):
        draws = rng.integers(-2, 4, (2, count)).astype(float)  # with ties, zeros and every verdict
        _live_statistics.intervals(0, draws, 0, found := np.zeros((3, 2)))
        np.testing.assert_allclose(found, np.quantile(draws, [0.5, 0.025, 0.975], 1), atol=1e-12)
        _live_statistics.icers(0, *draws, False, found := np.zeros((2, 3)))
        expected = icer_interval(*draws)
        np.testing.assert_allclose(found[0], [each.value for each in expected])
        assert [list(_live.Verdict)[int(i)] for i in found[1]] == [x.verdict for x in expected]
