"""The names that people give to matrices and columns."""

import re
import unicodedata

_MATRICES = {
    "survival": "u s p t matu mats matp matt umat smat tmat survival transition transitions "
    "survivalgrowth growthsurvival stasis growth",
    "fecundity": "f r matf matr fmat fecundity fecundities fertility fertilities birth births "
    "reproduction sexual sexualreproduction recruitment",
    "clonal": "c matc cmat clonal clonality clonalgrowth clonalreproduction",
    "projection": "a mata amat projection",
}
_ROLES = {word: role for role, words in _MATRICES.items() for word in words.split()}


def plain(label: object) -> str:
    """Lower case, without accents, spaces or punctuation."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", str(label)).lower())


def matrix_role(label: object) -> str | None:
    """Which part of a model a label such as "matU" or "Survival matrix (U)" names."""
    words = [plain(word) for word in re.split(r"[()\[\]:,=]", str(label))]
    roles = {_ROLES.get(word.replace("matrix", "").replace("and", "")) for word in words if word}
    return roles.pop() if len(roles) == 1 else None
