"""Find the square blocks of numbers on a sheet."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gentime._errors import InputError
from gentime._models.matrices import Labelled, align, check_size, with_stages
from gentime._readers.cells import Sheet, counts_up
from gentime._readers.vocabulary import folded, is_summary, matrix_title, plain, words
from gentime._types import Integers, Mask


class Block(NamedTuple):
    matrix: Labelled
    role: str | None = None
    title: str = ""
    tag: str = ""  # the title without its role
    rows_are_from: bool | None = None  # if a label says so
    shuffled: bool = False  # the columns were in another order than the rows


def find_blocks(sheet: Sheet) -> list[Block]:
    filled = np.flatnonzero(~sheet.blank.all(axis=1))
    blocks, taken = [], np.zeros(len(sheet.text), bool)
    named = list(_named(sheet, filled))
    if not named and sheet.worded.any() and (named := list(_named(sheet.mirrored(), filled))):
        sheet = sheet.mirrored()  # the names of the rows are on the right
    for header, corner, rows in named:
        columns = np.arange(corner + 1, corner + 1 + len(rows))
        blocks.append(_block(sheet, rows, columns, header, corner))
        taken[header : rows[-1] + 1] = True
    for above, rows in _stretches(sheet, filled[~taken[filled]]):
        try:
            blocks += _unnamed(sheet, above, rows)
        except InputError:
            # Beside named blocks, stray numbers are notes, unless their title makes them a part.
            if not taken.any() or _title(sheet, rows[0], 0, sheet.text.shape[1])[0]:
                raise
    return blocks


def _named(sheet: Sheet, filled: Integers) -> Iterator[tuple[int, int, Integers]]:
    """Blocks whose rows and columns carry the same names: header row, label column, and rows."""
    labels = ~sheet.blank & ~sheet.missing
    for position, header in enumerate(filled[:-1]):
        below = filled[position + 1 :]
        corners = ~sheet.numeric[header, :-1] & labels[header, 1:] & labels[below[0], :-1]
        for corner in np.flatnonzero(corners).tolist():
            across = _run(sheet.text[header, corner + 1 :], labels[header, corner + 1 :])
            down = _run(sheet.text[below, corner], labels[below, corner])
            shared = set(across) & set(down)
            n = next((i for i, name in enumerate(across) if name not in shared), len(across))
            n = min(n, len(set(across[:n])))
            if not n or sorted(across[:n]) != sorted(down[:n]):
                continue
            numbers = sheet.value[header, corner + 1 : corner + 1 + n]
            if not np.isnan(numbers).all() and not np.isnan(numbers).any():
                rising = n > 1 and (np.diff(numbers) > 0).all()
                if not rising or not (n > 2 or counts_up(numbers)):
                    continue
            _refuse_lost_stage(sheet, header, corner, below, n)
            yield int(header), int(corner), below[:n]


def _run(cells: Any, present: Mask) -> list[str]:
    length = int(np.argmin(np.append(present, False)))
    return [folded(cell) for cell in cells[:length]]


def _refuse_lost_stage(sheet: Sheet, header: int, corner: int, below: Integers, n: int) -> None:
    """A further row or column of numbers, right beside the block, may be a misspelt stage."""
    right = corner + 1 + n
    if (
        len(below) > n
        and below[n] == below[n - 1] + 1
        and not sheet.worded[below[n], corner + 1 : right].any()
    ):
        label = sheet.text[below[n], corner]
        numbers = sheet.value[below[n], corner + 1 : right]
        if (
            sheet.numeric[below[n], corner + 1 : right].any()
            and not is_summary(label)
            and not counts_up(numbers)
        ):
            raise InputError(
                f"the row {label!r} in {sheet.place(below[n], corner)} matches no column's name. "
                "Correct it, or set it apart from the matrix with an empty row."
            )
    if right < sheet.text.shape[1] and sheet.worded[header, right]:
        label = sheet.text[header, right]
        vector = re.fullmatch(
            r"n\d*|nt|w|x|.*(population|vector|count|size|number|abundance).*", plain(label)
        )
        if sheet.numeric[below[:n], right].any() and not is_summary(label) and not vector:
            raise InputError(
                f"the column {label!r} in {sheet.place(header, right)} matches no row's name. "
                "Add its row, or set it apart from the matrix with an empty column."
            )


def _stretches(sheet: Sheet, filled: Integers) -> Iterator[tuple[int | None, Integers]]:
    """Runs of rows with numbers, each with the row of words before it."""
    header = None
    rows: list[int] = []
    for row in filled:
        if _holds_entries(sheet, row, rows):
            rows.append(row)
            continue
        if rows:
            yield header, np.array(rows)
        header, rows = int(row), []
    if rows:
        yield header, np.array(rows)


def _holds_entries(sheet: Sheet, row: int, above: list[int]) -> bool:
    count, labels = (
        (sheet.numeric[row] | sheet.missing[row]).sum(),
        sheet.text[row, sheet.worded[row]],
    )
    if not count or any(map(is_summary, labels[:1])):
        return False
    if count > 1 or not len(labels):
        return True
    # A title such as "Year 2019", split into cells, has its words elsewhere than a row has.
    below = np.flatnonzero(sheet.numeric[row + 1 :].sum(axis=1) > 1) + row + 1
    return all(np.array_equal(sheet.worded[row], sheet.worded[x]) for x in above[-1:] or below[:1])


def _unnamed(sheet: Sheet, header: int | None, rows: Integers) -> list[Block]:
    entries = np.asarray((sheet.numeric | sheet.missing)[rows].any(axis=0))
    first, last = np.flatnonzero(entries)[[0, -1]]
    columns = np.arange(first, last + 1)
    edges = sheet.value[rows[0], columns[1:]], sheet.value[rows[1:], first]
    if sheet.blank[rows[0], first] and all(map(counts_up, edges)):
        return [_block(sheet, rows[1:], columns[1:], rows[0], first)]
    named = np.flatnonzero(sheet.worded[header]) if header is not None else columns[:0]
    if len(columns) > len(rows) and counts_up(sheet.value[rows, first]):
        columns = columns[1:]
    elif len(rows) == len(columns) + 1 and counts_up(sheet.value[rows[0], columns]):
        header, rows, named = int(rows[0]), rows[1:], columns
    named = named[~sheet.worded[rows][:, named].any(axis=0)]
    if len(named) > 1 and (np.diff(named) == 1).all() and set(columns) <= set(named):
        # Blanks are zeros, so whole rows and columns of a headed block may be empty.
        assert header is not None
        spanned = np.arange(header + 1, header + 1 + len(named))
        if len(rows) == len(named):
            return [_block(sheet, rows, named, header, named[0] - 1)]
        if (
            len(rows) != len(columns)
            and set(rows) <= set(spanned)
            and spanned[-1] < len(sheet.text)
        ):
            return [_block(sheet, spanned, named, header, named[0] - 1)]
    if len(rows) == len(columns):
        return (
            [_block(sheet, rows, columns, None, columns[0] - 1)]
            if len(rows) > 1 or header is None
            else []
        )
    down, across = _pieces(rows), _pieces(columns[entries[columns]])
    if len(across) > 1 and len(across[-1]) == 1 < len(across[0]):
        across.pop()  # a population vector beside the matrix
    if len({len(piece) for piece in (*down, *across)}) == 1 and len(down[0]) > 1:
        return [_block(sheet, r, c, None, c[0] - 1) for r in down for c in across]
    raise InputError(
        f"the numbers from {sheet.place(rows[0], first)} on make no square matrix, but "
        f"{len(rows)} rows of {len(columns)}. A life table needs headings such as age, lx and mx; "
        "name others with columns={'age': 'NAME', 'survivorship': 'NAME', 'fecundity': 'NAME'}."
    )


def _pieces(positions: Integers) -> list[Integers]:
    return np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)


def _title(sheet: Sheet, top: int, left: int, right: int) -> tuple[str | None, str, str]:
    """The nearest words above a block: their role, themselves, and what else they say."""
    lines = []
    for row in np.flatnonzero(~sheet.blank[:top, left:right].all(axis=1))[::-1][:3]:
        if sheet.numeric[row, left:right].sum() > 1:
            break
        lines.append(" ".join(filter(None, sheet.text[row, left:right])))
    for line in [*lines, sheet.name]:
        role, tag = matrix_title(line)
        if role:
            return role, line, tag
    title = next(iter(lines), sheet.name)
    return None, title, matrix_title(title)[1]


def _block(
    sheet: Sheet, rows: Integers, columns: Integers, header: int | None, label: int
) -> Block:
    check_size("the matrix", (len(rows), len(columns)))
    across = None if header is None else sheet.text[header, columns].tolist()
    down = (
        sheet.text[rows, label].tolist()
        if label >= 0 and not sheet.blank[rows, label].any()
        else None
    )
    corner = sheet.text[header, label] if header is not None and label >= 0 else ""
    role, title, tag = _title(
        sheet, rows[0] if header is None else header, max(label, 0), columns[-1] + 1
    )
    if matrix_title(corner)[0]:
        role, tag = matrix_title(corner)[0], matrix_title(corner)[1] or tag
    # R's V1, V2, and COMPADRE's U1, U2, are no names, but the latter say which matrix it is.
    if across and all(re.fullmatch(rf"[AUFCVX]{i}|\[,{i}\]", x) for i, x in enumerate(across, 1)):
        role, across = role or matrix_title(across[0][0])[0], None
    if down and across:
        spelling = {folded(x): x for x in across}
        down = [spelling.get(folded(x), x) for x in down]
    elif down and not sheet.worded[rows, label].all():
        down = None
    direction = [word for word in words(corner) if word in ("from", "to")]
    rows_are_from = direction[0] == "from" if len(direction) == 2 else None
    matrix = with_stages("the matrix", sheet.numbers(rows, columns), down, across)
    shuffled = bool(down and across and down != across and sorted(down) == sorted(across))
    if shuffled:  # keep the first row first
        matrix = align({"rows": replace(matrix, stages=tuple(down or ())), "columns": matrix})[1]
    return Block(matrix, role, title, tag, rows_are_from, shuffled or sheet.from_right)
