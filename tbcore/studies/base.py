"""What the build and the report expect of every study."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Any, ClassVar, Generic, Self, TypeVar
from zlib import crc32

import numpy as np
import pandas as pd

from tbcore.errors import InputError
from tbcore.inputs.tables import read_table
from tbcore.parameters import EFFORT, Parameters

P = TypeVar("P", bound=Parameters)
Steps = dict[str, list[Callable[[], object]]]


class Study(ABC, Generic[P]):
    """A supplement's analysis under one set of parameters, which are checked on creation."""

    key: ClassVar[str]
    title: ClassVar[str]
    declaration: ClassVar[type[Parameters]]
    kernel: ClassVar[str] = ""
    """Names the compiled model, so that studies which share one compile it once."""
    parameters: P

    def __init__(self, /, **values: object) -> None:
        self.parameters = self.declaration.checked(values)  # type: ignore[assignment]

    def replace(self, /, **values: object) -> Self:
        """The same study with some parameters changed."""
        return type(self)(**self.parameters.model_dump() | values)

    def reseeded(self) -> Self:
        """The same study under the next seed, for judging Monte Carlo error."""
        return self.replace(seed=(self.parameters.seed + 1) % 2**32)

    def table(self, name: str) -> pd.DataFrame:
        """One of the study's input tables, with the values in force."""
        for table in self.parameters.tables:
            if table.name == name:
                return table.in_force(self.parameters)
        return read_table(self.key, name)

    def default(self) -> Self | None:
        """The study at its default inputs, to show beside this one. None if there is no such."""
        return type(self)(**self.parameters.model_dump(include=EFFORT))

    def notes(self) -> list[str]:
        """What a reader should know about how the user's data was used."""
        return []

    def compile(self) -> None:
        """Run the model once, which compiles its kernel."""

    def headline(self) -> pd.DataFrame:
        """The main results as tidy rows, which a sweep compares."""
        raise InputError(f"{self.key} has no headline results to compare.")

    def seed(self, purpose: str) -> tuple[int, int]:
        """A seed for one purpose, so that no draw depends on what else was drawn."""
        return self.parameters.seed, crc32(purpose.encode())

    def rng(self, purpose: str) -> np.random.Generator:
        """A new generator from that seed."""
        return np.random.default_rng(self.seed(purpose))

    @abstractmethod
    def steps(self, needs: Collection[str]) -> Steps:
        """The slow work behind what notebooks list under `needs`, by progress-bar label."""

    def comparable(self, row: Any) -> bool:
        """Whether a row of results still rests on the inputs behind its published value."""
        return not self.parameters.changes()

    def inferred(self, row: Any) -> bool:
        """Whether a row of results rests on an input that was chosen from the published ones."""
        return False
