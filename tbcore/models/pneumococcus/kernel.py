"""The compiled weekly step. Its cost is linear in the numbers of people and of strains.

The browser runs it too, and must take the same path, so it uses neither fastmath nor libm.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcore.models._compiled import entry_point
from tbcore.models.pneumococcus import biology
from tbcore.models.pneumococcus._random import bits, fraction, log, poisson, step, uniform
from tbcore.models.pneumococcus.structure import (
    CHILD_YEARS,
    DAYS,
    NEVER,
    PARENT_YEARS,
    QUINTILES,
    TYPE_BITS,
    WEEKS,
    Array,
    Community,
    Event,
    Hosts,
    Integers,
    Rates,
    Record,
    Rules,
    Strains,
    Stream,
    Vaccine,
)

SEARCHES = 50
"""How many people in the patch are asked to move before a birth goes ahead without a parent."""
DIARY_BITS = 6
"""The next event is noted for each block of this many bits, so that a week scans few people."""
_DISTANT = 2 ** (30 - DIARY_BITS)
"""A week that never comes, and that fits in an entry of the diary."""
_BATCH = 512
"""Exposures are handled this many at a time, in short loops that keep many loads in flight."""
_HOME, _PATCH, _COUNTRY, _ABROAD = range(4)
_EXPOSURE, _CASE, _PUBLIC_CARE, _PRIVATE_CARE, _DEATH = map(int, Event)
_LOW_HALF, _CERTAIN = 2**32 - 1, 2**30

# A host's tag holds, from its lowest bit: the fittest serotype carried, two flags, and a group.
_TYPE, _VACCINATED, _CHANGED = 2**TYPE_BITS - 1, 2**TYPE_BITS, 2 ** (TYPE_BITS + 1)
_GROUP_SHIFT = TYPE_BITS + 2
_OLDER = QUINTILES * CHILD_YEARS
"""The group of everyone but under-fives, who have one for each quintile and age."""

# Indices are cast to this in the hot loops, which spares numba's check for negative ones.
_at = np.uint32
_protection = step(biology._protection)


class _Index(NamedTuple):
    """What follows from the hosts, in a form that is small enough to stay in the cache."""

    tags: NDArray[np.uint16]
    due: Integers
    """The week in which a host's tag must next be reviewed, then its position in its block."""
    diary: Integers
    """The least `due` of each block."""
    whither: Integers
    """Where the last occupant of a `_CHANGED` place went, or -1 if out of the population."""


@entry_point(nogil=True, error_model="numpy")
def advance(
    week: int,
    community: Community,
    hosts: Hosts,
    strains: Strains,
    rules: Rules,
    vaccine: Vaccine,
    rates: Rates,
    stream: Stream,
    record: Record,
) -> None:
    """Run in place from `week`, for as many years as `record` has. It must start as zeros."""
    people, types = len(hosts.born), len(rules.exclusion) - 1
    blocks = (people >> DIARY_BITS) + 1
    tags, due = np.empty(people, np.uint16), np.empty(blocks << DIARY_BITS, np.int32)
    index = _Index(tags, due, np.empty(blocks, np.int32), np.empty(people, np.int32))
    found, counted = np.empty(len(strains.label), np.int32), np.empty(people, np.int32)
    chances, drawn = np.empty(_CHANGED * _CHANGED, np.int32), np.empty(_BATCH, np.int64)
    targets, luck = np.empty(_BATCH, np.int32), np.empty(_BATCH, np.int32)
    _tabulate(chances, rules.exclusion, rules.specific_immunity, vaccine)
    for host in range(len(due)):
        due[host] = _DISTANT << DIARY_BITS
    for host in range(people):
        tags[host], counted[host] = hosts.fittest[host], -1
        if hosts.born[host] + vaccine.age_weeks >= week:
            _offer_vaccine(host, community, hosts, vaccine, stream)
        _review(week - 1, host, community, hosts, tags, due)
    for block in range(blocks):
        index.diary[block] = _soonest(due, block)
    home, nearby = rules.household_share, rules.patch_share
    shares = home, nearby, max(1 - home - nearby, 0.0), 0.0
    for year in range(len(record.full)):
        events = record.events[year]
        for _ in range(WEEKS):
            _fall_ill(week, index, hosts.leaves, strains, rules, rates, stream, events)
            carried = strains.current[0]
            for ring in range(len(shares)):
                # One Poisson total, shared out at random, equals a Poisson draw for each strain.
                mean = DAYS * rates.contact * carried * shares[ring]
                left = poisson(
                    stream, rules.immigration * people * types if ring == _ABROAD else mean
                )
                while left:
                    count = min(_BATCH, left)
                    left -= count
                    _draw(drawn, count, stream)
                    _aim(
                        ring, count, drawn, targets, luck, strains.label, carried, community, types
                    )
                    count = _acquire(count, targets, luck, chances, tags, hosts.cleared_types)
                    _draw(drawn, count, stream)
                    _colonise(
                        week, count, drawn, targets, strains, hosts.cleared_count, rules.persistence
                    )
            _clear(week, found, tags, hosts.cleared_types, hosts.cleared_count, strains, types)
            for block in range(blocks):
                while index.diary[block] >> DIARY_BITS == week:
                    host = (block << DIARY_BITS) + (index.diary[block] & 2**DIARY_BITS - 1)
                    if hosts.leaves[host] == week:
                        _replace(week, host, types, community, hosts, index, vaccine, stream)
                    else:
                        _review(week, host, community, hosts, tags, due)
                    index.diary[block] = _soonest(due, block)
            young = _take_stock(found, tags, index.whither, strains)
            _add_exposure(week, young, found, tags, counted, rules.per_strain, events)
            week += 1
        _census(week, year, tags, hosts, strains, record)


@step
def _tabulate(chances: Integers, exclusion: Array, immunity: float, vaccine: Vaccine) -> None:
    """Equation 1 out of `_CERTAIN`, by vaccinated, the fittest carried, serotype and immune."""
    for cell in range(len(chances)):
        tag, z = cell // _CHANGED, cell >> 1 & _TYPE
        covered = (tag >= _VACCINATED) & (vaccine.first <= z) & (z < vaccine.end)
        efficacy, natural = vaccine.efficacy if covered else 0.0, immunity if cell & 1 else 0.0
        room = 1 - exclusion[min(tag & _TYPE, len(exclusion) - 1)]
        chances[cell] = _CERTAIN * room * (1 - _protection(efficacy, natural, vaccine.printed))


@step
def _draw(drawn: Stream, count: int, stream: Stream) -> None:
    key, position = stream[0], stream[1] + 1
    for row in range(count):
        drawn[row] = bits(key, position + row)
    stream[1] += count


@step
def _aim(
    ring: int,
    count: int,
    drawn: Stream,
    targets: Integers,
    luck: Integers,
    labels: Integers,
    carried: int,
    community: Community,
    types: int,
) -> None:
    """Fill in the label of the strain that each exposure could start, and its `luck`.

    Half of a draw, times n, has a choice among n in its high half and a uniform draw in its low.
    """
    spans, homes = community.spans, community.home
    if ring == _ABROAD:
        for row in range(count):
            choice, place = (
                (drawn[row] >> 32 & _LOW_HALF) * types,
                (drawn[row] & _LOW_HALF) * len(homes) >> 32,
            )
            targets[row], luck[row] = place << TYPE_BITS | choice >> 32, (choice & _LOW_HALF) >> 2
        return
    for row in range(count):
        choice = (drawn[row] >> 32 & _LOW_HALF) * carried
        targets[row], luck[row] = labels[_at(choice >> 32)], (choice & _LOW_HALF) >> 2
    # Each ring leaves out the one inside it: the host, the home or the patch.
    inner, outer = _at(max(ring - 1, 0)), _at(ring)
    for row in range(count):
        place = np.int64(targets[row] >> TYPE_BITS)
        home = _at(homes[_at(place)])
        first, end = np.int64(spans[home, outer, 0]), spans[home, outer, 1]
        skip_from, skipped = place, 1
        if ring != _HOME:
            skip_from, skipped = (
                spans[home, inner, 0],
                spans[home, inner, 1] - spans[home, inner, 0],
            )
        others = end - first - skipped
        chosen = first + ((drawn[row] & _LOW_HALF) * others >> 32)
        chosen += (skip_from - 1 - chosen) >> 63 & skipped
        if others == 0:  # nobody to meet there, so the contact fails
            chosen, luck[row] = place, _CERTAIN
        targets[row] = chosen << TYPE_BITS | targets[row] & _TYPE


@step
def _acquire(
    count: int,
    targets: Integers,
    luck: Integers,
    chances: Integers,
    tags: NDArray,
    cleared: Integers,
) -> int:
    """Keep the `targets` that take hold under equation 1, and return how many there are."""
    for row in range(count):
        host, z = _at(targets[row] >> TYPE_BITS), targets[row] & _TYPE
        cell = (tags[host] & _CHANGED - 1) * _CHANGED + 2 * z + (cleared[host] >> z & 1)
        luck[row] -= chances[_at(cell)]
    kept = 0
    for row in range(count):
        # Writing first and keeping it only on success avoids a branch that is hard to predict.
        targets[_at(kept)] = targets[row]
        kept += luck[row] < 0
    return kept


@step
def _colonise(
    week: int,
    count: int,
    drawn: Stream,
    targets: Integers,
    strains: Strains,
    cleared_count: Integers,
    persistence: Array,
) -> None:
    """Append new strains, with durations from equation 4."""
    start = strains.current[0]
    count = min(count, len(strains.label) - start)
    for row in range(count):
        drawn[row] = np.float64(-log(fraction(drawn[row]))).view(np.int64)
    for row in range(count):
        label, new = targets[row], _at(start + row)
        cleared = min(cleared_count[_at(label >> TYPE_BITS)], len(persistence) - 1)
        weeks = np.int64(drawn[row]).view(np.float64) * persistence[_at(cleared), label & _TYPE]
        strains.label[new], strains.last_week[new] = label, week + 1 + np.int64(weeks)
    strains.current[0] += count


@step
def _clear(
    week: int,
    found: Integers,
    tags: NDArray,
    cleared_types: Integers,
    cleared_count: Integers,
    strains: Strains,
    types: int,
) -> None:
    """Drop the strains that end this week, which leave immunity."""
    labels, last_week, current = strains
    end, count = np.int64(current[0]), 0
    for strain in range(end):
        found[_at(count)] = strain
        count += last_week[strain] == week
    for each in range(count):
        row, last = _at(found[_at(count - 1 - each)]), _at(end - 1 - each)
        host = _at(labels[row] >> TYPE_BITS)
        cleared_types[host] |= 1 << (labels[row] & _TYPE)
        cleared_count[host] += 1
        tags[host] = tags[host] & ~_TYPE | types
        labels[row], last_week[row] = labels[last], last_week[last]
    current[0] -= count


@step
def _take_stock(found: Integers, tags: NDArray, whither: Integers, strains: Strains) -> int:
    """Let strains follow hosts who moved or left, and find each carrier's fittest.

    Lists the host of each under-five's strain in `found`, and returns how many there are.
    """
    labels, last_week, current = strains
    carried, young = np.int64(current[0]), 0
    for each in range(carried):
        row = _at(carried - 1 - each)
        host, z = _at(labels[row] >> TYPE_BITS), labels[row] & _TYPE
        if tags[host] & _CHANGED:
            if whither[host] < 0:
                current[0] -= 1
                labels[row], last_week[row] = labels[_at(current[0])], last_week[_at(current[0])]
                continue
            host = _at(whither[host])
            labels[row] = np.int64(host) << TYPE_BITS | z
        tag = np.int64(tags[host])
        tags[host] = min(tag, tag & ~_TYPE | z)
        found[_at(young)] = host
        young += int(tag < _OLDER << _GROUP_SHIFT)
    return young


@step
def _add_exposure(
    week: int,
    young: int,
    found: Integers,
    tags: NDArray,
    counted: Integers,
    per_strain: bool,
    events: Array,
) -> None:
    """Add a week at risk of disease for each strain of an under-five, or for each carrier."""
    for row in range(young):
        host = _at(found[row])
        if not per_strain:
            if counted[host] == week:
                continue
            counted[host] = week
        events.flat[_at(_EXPOSURE * _OLDER + (tags[host] >> _GROUP_SHIFT))] += 1


@step
def _fall_ill(
    week: int,
    index: _Index,
    leaves: Integers,
    strains: Strains,
    rules: Rules,
    rates: Rates,
    stream: Stream,
    events: Array,
) -> None:
    """Draw under-five cases, each household's choice of care, and deaths."""
    candidates = strains.current[0] if rules.per_strain else len(leaves)
    for _ in range(poisson(stream, DAYS * rates.disease * candidates)):
        pick = np.int64(uniform(stream) * candidates)
        host = strains.label[pick] >> TYPE_BITS if rules.per_strain else pick
        group, fittest = index.tags[host] >> _GROUP_SHIFT, index.tags[host] & _TYPE
        if group == _OLDER or fittest == len(rules.exclusion) - 1:
            continue
        quintile, age, fatality = group // CHILD_YEARS, group % CHILD_YEARS, rates.fatality
        events[_CASE, quintile, age] += 1
        if uniform(stream) < rules.seeks_care[quintile]:
            public = uniform(stream) < rules.public_share[quintile]
            events[_PUBLIC_CARE if public else _PRIVATE_CARE, quintile, age] += 1
            fatality *= 1 - rules.care_effect
        if uniform(stream) < fatality:
            events[_DEATH, quintile, age] += 1
            leaves[host] = week
            _remind(week, host, index.due, index.diary)


@step
def _review(
    week: int, host: int, community: Community, hosts: Hosts, tags: NDArray, due: Integers
) -> None:
    """Set a host's tag for the end of a week, and note when it will next change."""
    tag, when = tags[host] & _TYPE, min(hosts.leaves[host], _DISTANT)
    group, age = _OLDER, _at(week - hosts.born[host]) // _at(WEEKS)
    if age < CHILD_YEARS:
        group = community.quintile[community.home[host]] * CHILD_YEARS + np.int64(age)
        when = min(when, hosts.born[host] + WEEKS * (np.int64(age) + 1))
    if hosts.protected_from[host] <= week + 1:
        tag |= _VACCINATED
    else:
        when = min(when, hosts.protected_from[host] - 1)
    tags[host], due[host] = (
        group << _GROUP_SHIFT | tag,
        when << DIARY_BITS | host & 2**DIARY_BITS - 1,
    )


@step
def _remind(week: int, host: int, due: Integers, diary: Integers) -> None:
    due[host] = week << DIARY_BITS | host & 2**DIARY_BITS - 1
    diary[host >> DIARY_BITS] = min(diary[host >> DIARY_BITS], due[host])


@step
def _soonest(due: Integers, block: int) -> int:
    soonest = np.int32(NEVER)
    for position in range(2**DIARY_BITS):
        soonest = min(soonest, due[np.uint64((block << DIARY_BITS) + position)])
    return soonest  # type: ignore[return-value]


@step
def _replace(
    week: int,
    vacancy: int,
    types: int,
    community: Community,
    hosts: Hosts,
    index: _Index,
    vaccine: Vaccine,
    stream: Stream,
) -> None:
    """A birth balances each exit.

    If the home has no parent, an adult from the patch moves in, and the child takes their place.
    """
    born, spans, home = hosts.born, community.spans, community.home[vacancy]
    born[vacancy], place = week, vacancy
    if not _parents(week, home, spans, born):
        first, end = spans[home, _PATCH, 0], spans[home, _PATCH, 1]
        for _ in range(SEARCHES):
            mover = first + np.int64(uniform(stream) * (end - first))
            settled = index.due[mover] >> DIARY_BITS > week + 1  # not leaving, nor just arrived
            if (
                settled & _could_parent(week - born[mover])
                and _parents(week, community.home[mover], spans, born) > 1
            ):
                place = mover
                break
    for column in hosts:
        column[vacancy] = column[place]
    born[place], hosts.protected_from[place] = week, NEVER
    hosts.leaves[place] = week + _lifetime(community.survival, uniform(stream))
    hosts.cleared_types[place] = hosts.cleared_count[place] = 0
    _offer_vaccine(place, community, hosts, vaccine, stream)
    index.whither[place] = vacancy
    index.whither[vacancy] = -1
    for host in (vacancy, place):
        index.tags[host] = types
        _review(week, host, community, hosts, index.tags, index.due)
        index.tags[host] |= _CHANGED
        _remind(week + 1, host, index.due, index.diary)  # whose review takes the flag away


@step
def _could_parent(weeks_old: int) -> bool:
    return (weeks_old >= PARENT_YEARS[0] * WEEKS) & (weeks_old < PARENT_YEARS[1] * WEEKS)


@step
def _parents(week: int, home: int, spans: Integers, born: Integers) -> int:
    count = 0
    for place in range(spans[home, _HOME, 0], spans[home, _HOME, 1]):
        count += _could_parent(week - born[place])
    return count


@step
def _offer_vaccine(
    host: int, community: Community, hosts: Hosts, vaccine: Vaccine, stream: Stream
) -> None:
    """A household's choice is a draw from before the stream's start, so it never changes."""
    home = community.home[host]
    if fraction(bits(stream[0], -1 - home)) < vaccine.coverage[community.quintile[home]]:
        hosts.protected_from[host] = hosts.born[host] + vaccine.age_weeks


@step
def _lifetime(survival: Array, draw: float) -> int:
    # Bisection by hand: numba takes seconds to compile `searchsorted`.
    low, high = 0, len(survival)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if survival[middle] > draw else (low, middle)
    return high


@step
def _census(
    week: int, year: int, tags: NDArray, hosts: Hosts, strains: Strains, record: Record
) -> None:
    types = record.child_strains.shape[1]
    for host in range(len(tags)):
        age = _at(week - 1 - hosts.born[host]) // _at(WEEKS)
        hosts.fittest[host] = tags[host] & _TYPE
        record.people[year, age] += 1
        record.carriers[year, age] += hosts.fittest[host] < types
        if age < CHILD_YEARS:
            quintile, dosed = (
                (tags[host] >> _GROUP_SHIFT) // CHILD_YEARS,
                hosts.protected_from[host],
            )
            record.children[year, quintile] += 1
            record.vaccinated[year, quintile] += (week - WEEKS <= dosed) & (dosed < week)
    for row in range(strains.current[0]):
        label = strains.label[row]
        record.child_strains[year, label & _TYPE] += (
            tags[label >> TYPE_BITS] >> _GROUP_SHIFT < _OLDER
        )
    record.full[year] = 2 * strains.current[0] > len(strains.label)
