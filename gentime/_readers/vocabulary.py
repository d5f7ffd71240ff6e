"""The names that people give to matrices and columns."""

import re
import unicodedata
from typing import NamedTuple


def _table(**roles: str) -> dict[str, str]:
    return {word: role for role, names in roles.items() for word in names.split()}


# Letters name a matrix only on their own or in brackets; words do so anywhere in a title.
_MATRIX_LETTERS = _table(survival="u s p t", fecundity="f r", clonal="c", projection="a")
_MATRIX_WORDS = _table(
    survival="matu mats matp matt umat smat tmat survival",
    fecundity="matf matr fmat fecundity fecundities fertility fertilities birth births "
    "reproduction recruitment",
    clonal="matc cmat clonal clonality",
    projection="mata amat projection",
)
_FILLERS = frozenset(
    [
        "matrix",
        "mat",
        "the",
        "of",
        "and",
        "rates",
        "rate",
        "growth",
        "sexual",
        "transition",
        "transitions",
    ]
)

_ARC_COLUMNS = _table(
    origin="from fromstage stagefrom origin fromclass fromstate",
    to="to tostage stageto destination toclass tostate",
    kind="kind type matrix process component part arctype transitiontype",
    value="value rate probability estimate entry weight vitalrate",
    remark="note notes comment comments remark remarks se sd stderr n samplesize lower upper",
)

_TABLE_COLUMNS = _table(
    age="age x ages ageclass agegroup alter edad eta idade leeftijd",
    survivorship="lx l survivorship",
    counts="nx n alive survivors",
    survival="px gx survivalrate survivalrates survivalprobability",
    mortality="qx nqx",
    either="sx s survival surviving",
    fecundity="mx m bx b fecundity fertility maternity asfr nfx",
    births="fx births offspring eggs daughters",
    time_lived="nlx timelived personyears",
)
_DERIVED = frozenset(
    [
        "log",
        "ln",
        "log10",
        "se",
        "sd",
        "ci",
        "var",
        "lower",
        "upper",
        "cum",
        "cumulative",
        "sum",
        "total",
        "lxmx",
    ]
)
_AGE_UNITS = {"year": 1.0, "yr": 1.0, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}


def words(label: object) -> list[str]:
    """In lower case, without accents or punctuation."""
    text = unicodedata.normalize("NFKD", str(label)).lower()
    return re.findall(r"[^\W_]+", "".join(x for x in text if not unicodedata.combining(x)))


def plain(label: object) -> str:
    return "".join(words(label))


def folded(name: str) -> str:
    """A name without the differences that are slips of typing: case, spacing, a final stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".") or name


def matrix_title(label: object) -> tuple[str | None, str]:
    """The part of a model that a title such as "Survival, 2019" names, and the rest of it."""
    found = [word for word in words(label) if word not in _FILLERS]
    roles = {_MATRIX_WORDS[word] for word in found if word in _MATRIX_WORDS}
    if "clonal" in roles:
        roles.discard("fecundity")  # clonal reproduction
    rest = [word for word in found if word not in _MATRIX_WORDS]
    lettered = bool(rest) and rest[0] in _MATRIX_LETTERS and all(x.isdigit() for x in rest[1:])
    if lettered and roles <= {_MATRIX_LETTERS[rest[0]]}:
        return _MATRIX_LETTERS[rest[0]], " ".join(rest[1:])
    return (roles.pop() if len(roles) == 1 else None), " ".join(rest)


def matrix_role(label: object) -> str | None:
    """The part of a model that a name such as "matU" stands for, with nothing more to it."""
    role, rest = matrix_title(label)
    return None if rest else role


def arc_role(label: object) -> str | None:
    return _ARC_COLUMNS.get(plain(label))


class Heading(NamedTuple):
    role: str | None
    tag: str = ""  # what else it says, as in lx_north


def table_heading(label: str) -> Heading:
    """What a column of a life table holds."""
    text = re.sub(r"(?i)\b([a-z])\s*[(_\[]x\b[)\]]?", r"\1x", label)  # l(x) and l_x
    text = re.sub(r"(?i)age.?specific|(at|to|of) age( x)?|\.\d+$", " ", text)
    if plain(text) in _TABLE_COLUMNS:
        return Heading(_TABLE_COLUMNS[plain(text)])
    outside = words(re.sub(r"[(\[].*?[)\]]", " ", text))
    found = [word for word in words(text) if len(word) > 1 or word == "x"]
    roles = {_TABLE_COLUMNS[word] for word in found if word in _TABLE_COLUMNS}
    if "either" in roles and {"rate", "probability"} & set(found):
        roles.add("survival")
    for vague, sharper in (
        ("either", {"survivorship", "survival", "counts"}),
        ("births", {"fecundity"}),
    ):
        roles -= {vague} if roles & sharper else set()
    roles -= {"counts"} if "survivorship" in roles else set()
    if len(roles) != 1 or _DERIVED & set(found):
        return Heading(None)
    tag = [word for word in outside if word not in _TABLE_COLUMNS]
    role = roles.pop()
    if role == "age" and not all(x in ("in", "class", "group") or age_unit(x) for x in tag):
        return Heading(None)
    return Heading(role, "" if role == "age" else " ".join(tag))


def age_unit(label: str) -> float | None:
    """Years per unit, if the heading of an age column names one."""
    units = (word.removesuffix("s") for word in words(label))
    return next((_AGE_UNITS[unit] for unit in units if unit in _AGE_UNITS), None)


def is_summary(label: str) -> bool:
    return bool({"total", "totals", "sum", "sums", "summe", "mean", "σ", "r0"} & set(words(label)))
