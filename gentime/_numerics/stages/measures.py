"""Share a batch of models among threads."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from gentime._errors import check_choice
from gentime._kernels.cycle import Clonal, Cycle
from gentime._kernels.measures import Analysis, Row, measure_batch
from gentime._kernels.parents import Parents
from gentime._numerics.packed import Packed
from gentime._numerics.threads import NEVER_STOP, run
from gentime._types import FlagArray, Floats

_CLONAL = {choice.name.lower(): choice for choice in Clonal}
ROWS = {row.name.lower(): int(row) for row in Row}

# A model costs about (stages + 8)^3 nanoseconds.
_BRIEF = 1e6
_LONGEST_TASK = 5e7

More = Callable[[slice, int, bytearray], Analysis]  # from its records, most stages and stop signal


@dataclass(frozen=True)
class Rules:
    """How the parts of a model are to be taken."""

    clonal: Clonal = Clonal.BIRTH
    rescale: bool = False
    bernoulli: bool = False


def clonal_rule(name: str) -> Clonal:
    return _CLONAL[check_choice("clonal", name, _CLONAL)]


def measure_into(
    packed: Packed,
    names: Iterable[str],
    rules: Rules,
    values: Floats,
    flags: FlagArray,
    stop: bytearray,
    analysis: Analysis | None = None,
) -> Cycle:
    """Fill in a column for each record. The workspace returned holds the last one's cycle."""
    assert not packed.sparse
    capacity = int(packed.sizes.max())
    workspace = Cycle(capacity, rules.clonal, rules.rescale, stop)
    measure_batch(
        workspace,
        Parents(capacity, rules.bernoulli, stop),
        capacity,
        packed.sizes,
        packed.offsets,
        *packed.parts,
        sum(1 << ROWS[name] for name in names),
        values,
        flags,
        analysis,
    )
    return workspace


def measure(
    packed: Packed, names: Iterable[str], rules: Rules, threads: int = 1, more: More | None = None
) -> tuple[dict[str, Floats], FlagArray]:
    """The named variables, in steps, and the flags. `more` adds an analysis to each piece."""
    rows = {name: ROWS[name] for name in names}
    values = np.empty((len(ROWS), len(packed)))
    flags = np.empty(len(packed), np.int32)

    def task(span: slice, stop: bytearray) -> None:
        some = packed.take(span)
        analysis = None if more is None else more(span, int(some.sizes.max()), stop)
        measure_into(some, rows, rules, values[:, span], flags[span], stop, analysis)

    if len(packed) == 1 and (int(packed.sizes[0]) + 8) ** 3 < _BRIEF:
        task(slice(None), NEVER_STOP)
    elif len(packed):
        cost = np.cumsum((packed.sizes + 8) ** 3, dtype=np.float64)
        pieces = max(cost[-1] / _LONGEST_TASK, min(4 * threads, cost[-1] / _BRIEF), 1)
        marks = np.linspace(0, cost[-1], min(int(pieces), 4 * len(packed)) + 1)
        edges = np.unique(np.searchsorted(cost, marks, side="right"))
        tasks = [partial(task, slice(*span)) for span in pairwise(edges)]
        run(tasks, threads, brief=cost[-1] < _BRIEF)
    return {name: values[row] for name, row in rows.items()}, flags
