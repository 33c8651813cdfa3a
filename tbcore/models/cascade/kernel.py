"""The compiled equilibrium and time loop. `equations.py` states the same model plainly."""

from typing import Any

from numpy.typing import NDArray

from tbcore.models._compiled import OPTIONS, entry_point, inlined
from tbcore.models.cascade.structure import (
    BETWEEN,
    BLOCK,
    FIRST_LINE,
    HIGH_RISK,
    ILL,
    LATENT,
    LOW_RISK,
    SECOND_LINE,
    STATES,
    UNINFECTED,
    WAITING,
    Rates,
)
from tbcore.models.lanes import _first, as_lanes, splat

N_RATES, N_DIAGNOSIS, N_TREATMENT = len(Rates._fields), BETWEEN - WAITING, SECOND_LINE - FIRST_LINE
FIRST_ACTIVE = 3
# Yearly counts that follow the states in a report.
CASES, FDC_STARTS = STATES, STATES + 2
REPORTED = FDC_STARTS + 1

helper = inlined


@entry_point(**OPTIONS)
def equilibrium(rates: NDArray, states: NDArray) -> None:
    """Fill (set, state) with the steady state of sensitive TB under unengaged private care.

    Given the force of infection, every state follows in closed form. Bisection finds the force at
    which one case leads to one more.
    """
    for i in range(len(rates)):
        r, x = Rates(*_first(rates[i], N_RATES)), states[i]
        mu, theta = r.background_mortality, r.fast_progression
        ends = r.self_cure + r.tb_mortality + mu
        starts = r.clinical_sensitivity * r.initiation * r.diagnosis_rate
        quits = r.completion * r.default_private / (1 - r.default_private)

        # Years that one case spends in each stage.
        ill = 1 / (ends + r.first_careseeking)
        lost = (r.diagnosis_rate - starts) / (ends + r.repeat_careseeking)
        waiting = r.first_careseeking * ill / (ends + starts + ends * lost)
        treated = starts * waiting / (r.completion + quits + mu)
        infectious = ill + waiting * (1 + lost)

        low, high = 1e-9, 100.0
        for _ in range(32):
            force = (low * high) ** 0.5
            again, cases = r.susceptibility * force, force / (r.transmission * infectious)
            risky = cases * (r.self_cure * infectious + quits * treated)
            risky /= r.stabilisation + r.relapse_high + mu + again
            safe = cases * r.completion * treated + r.stabilisation * risky
            safe /= r.relapse_low + mu + again
            naive = (mu + r.tb_mortality * infectious * cases) / (force + mu)
            infections = force * naive + again * (risky + safe)
            latent = (1 - theta) * infections / (r.reactivation + mu + theta * again)
            arising = theta * (infections + again * latent) + r.reactivation * latent
            if arising + r.relapse_high * risky + r.relapse_low * safe > cases:
                low = force
            else:
                high = force
        x[UNINFECTED], x[LATENT], x[LOW_RISK], x[HIGH_RISK] = naive, latent, safe, risky
        x[ILL], x[BETWEEN] = cases * ill, cases * waiting * lost
        x[WAITING + 1], x[FIRST_LINE + 1] = cases * waiting, cases * treated


@helper
def _by_class(r: Rates) -> tuple:
    public, cbnaat, clinical = (
        r.public_sensitivity * r.initiation * r.diagnosis_rate,
        r.cbnaat_sensitivity * r.initiation * r.diagnosis_rate,
        r.clinical_sensitivity * r.initiation * r.diagnosis_rate,
    )
    starts = public, clinical, clinical, cbnaat, cbnaat, clinical, clinical
    yes, no = r.cbnaat_dst, r.clinical_dst
    recognised = r.public_dst, no, no, yes, yes, no, no
    low, partial, high = r.acquisition_low, r.acquisition_partial, r.acquisition_high
    quits = (
        r.completion * r.default_public / (1 - r.default_public),
        r.completion * r.default_private / (1 - r.default_private),
        r.completion * r.default_both / (1 - r.default_both),
        r.completion * r.default_support / (1 - r.default_support),
        r.completion * r.default_fdc / (1 - r.default_fdc),
        r.completion * r.default_private / (1 - r.default_private),
    )
    second_quits = r.second_line_completion * r.default_second_line / (1 - r.default_second_line)
    return starts, recognised, (low, high, low, partial, partial, high), quits, second_quits


@helper
def _slopes(x: Any, dx: Any, r: Rates, classes: tuple, route: Any, growth: Any) -> None:
    """Write the time derivative of `x`. `route` has the 7 visit shares, then the 4 of Table S9."""
    mu = r.background_mortality
    sensitive, resistant, rest = x[ILL], x[BLOCK + ILL], x[SECOND_LINE] + x[BLOCK + SECOND_LINE]
    for i in range(WAITING, FIRST_LINE):
        sensitive, resistant = sensitive + x[i], resistant + x[BLOCK + i]
    for i in range(FIRST_LINE, SECOND_LINE):
        rest += x[i] + x[BLOCK + i]
    once = x[LATENT] + x[LOW_RISK] + x[HIGH_RISK]
    once += x[BLOCK + LATENT] + x[BLOCK + LOW_RISK] + x[BLOCK + HIGH_RISK]
    people = x[UNINFECTED] + once + rest + sensitive + resistant
    contact = r.transmission / people
    forces = contact * sensitive, contact * r.resistant_fitness * resistant
    force = forces[0] + forces[1]
    again = r.susceptibility * force
    exposed = x[UNINFECTED] + r.susceptibility * once
    births = (mu + growth) * people + r.tb_mortality * (sensitive + resistant)
    dx[UNINFECTED] = births - (force + mu) * x[UNINFECTED]
    dx[FDC_STARTS] = splat(0)

    # Written out, since LLVM unrolls a loop over the strains for only some processors.
    _strain(0, x, dx, r, classes, route, forces[0] * exposed, again, sensitive)
    _strain(1, x, dx, r, classes, route, forces[1] * exposed, again, resistant)


@helper
def _strain(
    strain: int, x: Any, dx: Any, r: Rates, classes: tuple, route: Any,
    infections: Any, again: Any, infectious: Any,
) -> None:  # fmt: skip
    """The derivatives of one strain's states: 0 is sensitive, and 1 resistant."""
    starts, recognised, acquires, quits, second_quits = classes
    mu, theta = r.background_mortality, r.fast_progression
    ends = r.self_cure + r.tb_mortality + mu
    at = strain * BLOCK
    cases = theta * infections + r.reactivation * x[at + LATENT]
    cases += r.relapse_high * x[at + HIGH_RISK] + r.relapse_low * x[at + LOW_RISK]
    dx[CASES + strain] = cases
    dx[at + LATENT] = (1 - theta) * infections - (r.reactivation + mu + again) * x[at + LATENT]
    dx[at + ILL] = cases - (ends + r.first_careseeking) * x[at + ILL]

    visits = r.first_careseeking * x[at + ILL] + r.repeat_careseeking * x[at + BETWEEN]
    lost = second = public = outside = active = splat(0)
    for i in range(N_DIAGNOSIS):
        waiting = x[at + WAITING + i]
        dx[at + WAITING + i] = route[i] * visits - (ends + r.diagnosis_rate) * waiting
        lost += (r.diagnosis_rate - starts[i]) * waiting
        first = starts[i] * waiting
        if strain:
            second += first * recognised[i]
            first -= first * recognised[i]
        if i == 0:
            public = first
        elif i < FIRST_ACTIVE:
            outside += first
        else:
            active += first
    entering = (
        public,
        outside,
        active * route[7],
        active * route[8],
        active * route[9],
        active * route[10],
    )
    dx[FDC_STARTS] += entering[2] + entering[4]

    cured = r.second_line_completion * x[at + SECOND_LINE]
    uncured = second_quits * x[at + SECOND_LINE]
    second -= cured + uncured
    for j in range(N_TREATMENT):
        treated = x[at + FIRST_LINE + j]
        acquired = acquires[j] * x[FIRST_LINE + j]
        finished, stopped = r.completion * treated, quits[j] * treated
        change = entering[j] - finished - stopped - mu * treated
        if strain:
            moved = finished * (r.private_transfer if j else r.public_transfer)
            second += moved
            lost += finished - moved + stopped
            dx[at + FIRST_LINE + j] = change + acquired
        else:
            cured += finished
            uncured += stopped
            dx[at + FIRST_LINE + j] = change - acquired
    dx[at + SECOND_LINE] = second - mu * x[at + SECOND_LINE]
    dx[at + BETWEEN] = lost - (ends + r.repeat_careseeking) * x[at + BETWEEN]

    settled = r.stabilisation * x[at + HIGH_RISK]
    uncured += r.self_cure * infectious
    dx[at + LOW_RISK] = cured + settled - (r.relapse_low + mu + again) * x[at + LOW_RISK]
    dx[at + HIGH_RISK] = uncured - settled - (r.relapse_high + mu + again) * x[at + HIGH_RISK]


@entry_point(**OPTIONS)
def advance(inputs: NDArray, calendar: NDArray, scratch: NDArray, reports: NDArray) -> None:
    """Run one batch of parameter sets, in SIMD lanes, by the explicit midpoint rule.

    `inputs` stacks the rates, the current routes, the intervention's routes and the first state.
    `calendar` is (year, step, 4): how far the programme, engagement and the intervention have been
    scaled up at mid-step, and whether the population grows. `reports` is (year, REPORTED) for the
    last years of the run, and gets person-years by state, then the counts. The last state is left
    in the first row of `scratch`.
    """
    given, work, out = as_lanes(inputs), as_lanes(scratch), as_lanes(reports)
    r = Rates(*_first(given, N_RATES))
    classes = _by_class(r)
    x, middle, dx, route = work[0], work[1], work[2], work[3]
    for i in range(STATES):
        x[i] = given[N_RATES + 20 + i]
    years, steps = calendar.shape[:2]
    dt = splat(1 / steps)

    for year in range(years):
        row = year - years + len(out)
        for step in range(steps):
            now = calendar[year, step]
            route[0] = r.public_share * now[0]
            for i in range(10):
                current = given[N_RATES + i]
                route[1 + i] = current + (given[N_RATES + 10 + i] - current) * now[2]
            for i in range(1, N_DIAGNOSIS):
                route[i] *= (1 - route[0]) * now[1]
            route[1] += (1 - route[0]) * (1 - now[1])

            for stage in range(2):
                _slopes(middle if stage else x, dx, r, classes, route, r.growth * now[3])
                into, length = (x, dt) if stage else (middle, dt * 0.5)
                for i in range(STATES):
                    into[i] = x[i] + length * dx[i]
            if row >= 0:
                for i in range(REPORTED):
                    out[row, i] += dt * (middle[i] if i < STATES else dx[i])
