"""Which columns of a life table to use, and what they mean."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gentime._errors import InputError, check_choice, listed
from gentime._models.life_table import LifeTable
from gentime._readers.cells import Sheet
from gentime._readers.options import Options
from gentime._readers.vocabulary import Heading, plain, table_heading
from gentime._types import Floats, Integers

SURVIVAL = ("survivorship", "counts", "survival", "mortality", "either")  # best first
FECUNDITY = ("fecundity", "births")
Roles = dict[str, list[int]]


def headings(labels: list[str], stated: Mapping[str, str] | None) -> list[Heading]:
    found = [table_heading(label) if label else Heading(None) for label in labels]
    if "lx" in labels and "Lx" in labels:
        found = [
            Heading("time_lived") if x == "Lx" else h for x, h in zip(labels, found, strict=True)
        ]
    for role, name in (stated or {}).items():
        choices = ("age", "survivorship", "survival", "mortality", "fecundity", "time_lived")
        check_choice("A key of columns", role, choices)
        rivals = next((group for group in (SURVIVAL, FECUNDITY) if role in group), (role,))
        named = [x == name if name in labels else plain(x) == plain(name) for x in labels]
        found = [
            Heading(role) if chosen else Heading(None) if heading.role in rivals else heading
            for chosen, heading in zip(named, found, strict=True)
        ]
    return found


class Table:
    """One table's part of a sheet."""

    def __init__(self, sheet: Sheet, header: int, rows: Integers, roles: Roles) -> None:
        self.sheet, self.header, self.rows, self.roles = sheet, header, rows, roles

    def label(self, column: int) -> str:
        return str(self.sheet.text[self.header, column])

    def values(self, column: int, blank: float = 0.0) -> Floats:
        values = self.sheet.numbers(self.rows, [column], blank)[:, 0]
        percent = "%" in self.label(column) and "%" not in "".join(
            self.sheet.text[self.rows, column]
        )
        return values / 100 if percent else values

    def build(self, age: Floats, options: Options, **more: Any) -> tuple[LifeTable, str]:
        role = next(role for role in SURVIVAL if role in self.roles)
        column = self.roles[role][0]
        survival = self.values(column, np.nan)
        if role == "either":
            role = self._count_or_rate(column, age, survival)
        is_rate = role in ("survival", "mortality")
        survival = 1 - survival if role == "mortality" else survival
        with np.errstate(all="ignore"):
            chance = survival[:-1] if is_rate else survival[1:] / survival[:-1]
        source = self._fecundity(age, chance, counted=bool((survival > 1).any()), options=options)
        births = self.values(source)
        if not is_rate:
            # Blanks at the end are zeros, but only if no births hang on them.
            gone = np.logical_and.accumulate((np.isnan(survival) & ~(births > 0))[::-1])[::-1]
            survival, births = np.where(gone, 0, survival), np.where(gone, 0, births)
            if more["timing"] == "flow" and "time_lived" in self.roles:
                more["time_lived"] = self.values(self.roles["time_lived"][0])
        elif role == "mortality":
            survival[:-1] = 1 - self.values(column)[:-1]
        make = LifeTable.from_survival_rates if is_rate else LifeTable
        meaning = {"survival": "survival to the next age", "mortality": "death before the next age"}
        understood = f"{meaning.get(role, 'survivorship')} from {self.label(column)!r}"
        return make(
            age, survival, births, **more
        ), f"{understood}, fecundity from {self.label(source)!r}"

    def _count_or_rate(self, column: int, age: Floats, values: Floats) -> str:
        known = values[~np.isnan(values)]
        if (known > 1).any():
            return "counts"
        if (np.diff(known) > 0).any() or (age[0] == 0 and values[0] < 1):
            return "survival"
        name = self.label(column)
        raise InputError(
            f"the column {name!r} could be survivorship from birth or the chance to survive to the "
            f"next age. Settle it with columns={{'survivorship': {name!r}}} or "
            f"columns={{'survival': {name!r}}}."
        )

    def _fecundity(self, age: Floats, chance: Floats, counted: bool, options: Options) -> int:
        candidates = [
            x for x in self.roles.get("fecundity", []) if not self.sheet.blank[self.rows, x].all()
        ]
        if "fecundity" in (options.columns or {}) and candidates:
            return candidates[0]
        deaths = [x for x in candidates if self._is_death_rate(x, age, chance)]
        sure = [x for x in candidates if x not in deaths]
        found = sure or self.roles.get("births", [])
        if not found:
            why = f" ({self.label(deaths[0])!r} is the death rate here)" if deaths else ""
            raise InputError(
                f"the life table has no fecundity{why}, and a generation time needs births. "
                "Add a column of them, or name it with columns={'fecundity': 'NAME'}."
            )
        cure = f"columns={{'fecundity': {self.label(found[0])!r}}}"
        if any(
            not np.array_equal(self.values(x), self.values(found[0]), equal_nan=True)
            for x in found[1:]
        ):
            names = listed(map(self.label, found))
            raise InputError(f"{names} could each be the fecundity. Choose one, as in {cure}.")
        if not sure and counted:
            raise InputError(
                f"the column {self.label(found[0])!r} could be births per individual or to all "
                f"who are alive. If it is per individual, say so with {cure}."
            )
        return found[0]

    def _is_death_rate(self, column: int, age: Floats, chance: Floats) -> bool:
        """Demographers write mx for the death rate, which survival gives away."""
        if plain(self.label(column)) not in ("mx", "m") or len(age) < 2:
            return False
        rate = self.values(column)[:-1]
        with np.errstate(all="ignore"):
            hazard = -np.log(chance) / np.diff(age)
        telling = (chance > 0.3) & (chance < 1)
        return bool(
            telling.any()
            and np.median(abs(rate[telling] / hazard[telling] - 1)) < 0.1
            and rate[0] > 0
        )
