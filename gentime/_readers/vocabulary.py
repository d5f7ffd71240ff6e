"""The names that people give to matrices and columns."""

import re
import unicodedata
from typing import NamedTuple


def _table(**roles: str) -> dict[str, str]:
    return {word: role for role, names in roles.items() for word in names.split()}


def _set(names: str) -> frozenset[str]:
    return frozenset(names.split())


# Letters name a matrix only on their own or in brackets; words do so anywhere in a title.
_MATRIX_LETTERS = _table(survival="u s p t", fecundity="f r", clonal="c", projection="a")
_MATRIX_WORDS = _table(
    survival="matu mats matp matt umat smat tmat survival",
    fecundity="matf matr fmat fecundity fecundities fertility fertilities birth births "
    "reproduction recruitment",
    clonal="matc cmat clonal clonality clones asexual vegetative ramet ramets",
    projection="mata amat projection",
)
_FILLERS = _set("matrix mat the of and rates rate growth sexual transition transitions")

_ARC_COLUMNS = _table(
    origin="from fromstage stagefrom origin fromclass fromstate",
    to="to tostage stageto destination toclass tostate",
    kind="kind type matrix process component part arctype transitiontype",
    value="value rate probability estimate entry weight vitalrate",
    remark="note notes comment comments remark remarks se sd stderr n samplesize lower upper",
)

_TABLE_COLUMNS = _table(
    age="age x ages ageclass agegroup ageinterval alter edad eta idade leeftijd",
    survivorship="lx l survivorship",
    counts="nx n alive survivors",
    survival="px gx survivalrate survivalrates survivalprobability",
    mortality="qx nqx",
    either="sx s survival surviving",
    fecundity="mx m bx b fecundity fertility maternity asfr nfx",
    births="fx births offspring eggs daughters",
    time_lived="nlx timelived personyears",
)
# A heading with two of these meanings, such as "Survival rate (lx)", has the sharper.
_SHARPER = {
    "survivorship": {"either", "counts", "survival"},
    "survival": {"either"},
    "counts": {"either"},
    "fecundity": {"births"},
}
_DERIVED = _set("log ln log10 se sd ci var lower upper cum cumulative sum total lxmx")
_SUMMARIES = _set("total totals sum sums summe mean σ r0")

_YEARS_IN = {
    word: years
    for years, names in (
        (1.0, "y yr yrs year years a jahr jahre jahren an ans annees anos anni jaar"),
        (1 / 12, "mo mos mon month months"),
        (7 / 365.25, "wk wks week weeks"),
        (1 / 365.25, "d day days"),
        (1 / 8766, "h hr hrs hour hours"),
    )
    for word in names.split()
}
_ABOUT_AGE = _set("in class group interval exact")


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
    cumulative = bool(re.search(r"(?i)to age|from birth", text))
    text = re.sub(r"(?i)age.?specific|(at|to|of) age( x)?|from birth|\.\d+$", " ", text)
    found = [word for word in words(text) if len(word) > 1 or word == "x"]
    whole = plain(text) in _TABLE_COLUMNS
    roles = {_TABLE_COLUMNS[x] for x in ([plain(text)] if whole else found) if x in _TABLE_COLUMNS}
    if "either" in roles and {"rate", "probability"} & set(found):
        roles.add("survival")
    for sharp, vaguer in _SHARPER.items():
        roles -= vaguer if sharp in roles else set()
    if len(roles) != 1 or _DERIVED & set(found):
        return Heading(None)
    role = roles.pop()
    role = "either" if role == "survival" and cumulative else role
    outside = [] if whole else words(re.sub(r"[(\[].*?[)\]]", " ", text))
    tag = [word for word in outside if word not in found or word not in _TABLE_COLUMNS]
    if role == "age":
        return Heading(role if set(tag) <= _ABOUT_AGE | _YEARS_IN.keys() or "in" in tag else None)
    return Heading(role, " ".join(tag))


def age_unit(label: str) -> float | None:
    """Years per unit of an age column; None if its heading has a word that may be another unit."""
    rest = [x for x in words(label) if _TABLE_COLUMNS.get(x) != "age" and x not in _ABOUT_AGE]
    return next((_YEARS_IN[x] for x in rest if x in _YEARS_IN), None if rest else 1.0)


def per(label: str) -> float:
    """What a column's numbers are out of, as in "%" or "per 1000"."""
    stated = re.search(r"(?i)(?:per|/)\s*(1[0,. ]*0)\b", label)
    return float(re.sub(r"\D", "", stated[1])) if stated else 100.0 if "%" in label else 1.0


def is_symbol(label: str) -> bool:
    return plain(label) in ("lx", "mx", "bx")


def is_summary(label: str) -> bool:
    return bool(_SUMMARIES & set(words(label)))


def is_derived_matrix(title: str) -> bool:
    return bool(re.search(r"(?i)elasticit|sensitivit|fundamental", title))


def is_year(number: float) -> bool:
    return 1800 <= number <= 2200 and number == int(number)
