"""Contacts between ages, balanced against each year's population."""

from numpy.typing import NDArray

from tbcore.models._compiled import entry_point


@entry_point(error_model="numpy", _nrt=False)
def balance(daily: NDArray, days: float, population: NDArray, contacts: NDArray) -> None:
    """Fill `contacts`, (year, age, age), with those of so many `days`, given people by year."""
    for year in range(len(population)):
        people = population[year]
        for own in range(len(daily)):
            for other in range(own + 1):
                both_ways = days * (daily[own, other] + daily[other, own])
                per_head = both_ways / (people[own] + people[other])
                contacts[year, own, other] = per_head * people[other]
                contacts[year, other, own] = per_head * people[own]
