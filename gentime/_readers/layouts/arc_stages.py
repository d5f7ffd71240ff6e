"""Which of the spellings in a list of arcs are one stage."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from gentime._errors import GentimeWarning
from gentime._readers.formats.sheet import Sheet
from gentime._readers.layouts import groups
from gentime._readers.layouts.arc_models import Arcs
from gentime._readers.vocabulary import folded
from gentime._types import Integers

_NO_DECIMALS = re.compile(r"[.,]0*$")


def are_numbers(sheet: Sheet, rows: Integers, columns: list[int]) -> bool:
    """1 and 1.0 are one stage. In one column, 1.1 and 1.10 are names, and so are 1/1 and 2/2."""
    ends = np.ix_(rows, np.array(columns))
    if not sheet.numeric[ends].all():
        return False
    values = sheet.value[ends]
    whole = (values == values.round()).all() and abs(values).max() < 2**53
    if whole and (sheet.text.codes[ends] < 0).all():  # spelling millions would take seconds
        return True
    for column, numbers in zip(columns, values.T, strict=True):
        spellings = {_NO_DECIMALS.sub("", x) for x in sheet.text.distinct((rows, column))[1]}
        if len({x.lstrip("0") for x in spellings}) > len(pd.unique(numbers)):
            return False
    return True


def without_slips(
    arcs: Arcs, models: Callable[[Arcs], Integers]
) -> tuple[Arcs, list[GentimeWarning]]:
    """Names that differ only as slips do are one, unless a model passes through both: AA and Aa."""
    alike = pd.factorize(np.array([folded(x) for x in arcs.stages], object))[0]
    if alike[-1] + 1 == len(alike):
        return arcs, []
    stages = [arcs.stages[i] for i in groups.first_rows(alike)]
    merged = arcs._replace(to=alike[arcs.to], origin=alike[arcs.origin], stages=stages)
    model, moves = models(arcs), arcs.to != arcs.origin
    entered, left = ((model * len(alike) + x)[moves] for x in (arcs.to, arcs.origin))
    owner, stage = np.divmod(np.intersect1d(entered, left), len(alike))
    again = groups.repeats(owner, alike[stage]) if len(stage) else stage
    if not len(again):
        return merged, []
    if len(groups.repeats(model, merged.places())):  # so they cannot be one
        return arcs, []
    pair = stage[(owner == owner[again[0]]) & (alike[stage] == alike[stage[again[0]]])]
    doubt = (
        f"{arcs.stages[pair[0]]!r} and {arcs.stages[pair[1]]!r} were taken as two stages, since "
        "arcs enter and leave each. If they are one, spell them alike."
    )
    return arcs, [GentimeWarning(doubt)]
