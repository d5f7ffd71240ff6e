"""Every result variable, declared once. Datasets, CSV, R and docs/variables.md follow from here."""

from typing import NamedTuple

TIME = "{time}"  # a step or a year
STAGE = ("stage",)
ARC = ("to_stage", "from_stage")
AGE = ("age",)


class Variable(NamedTuple):
    name: str
    unit: str
    symbol: str
    meaning: str
    dims: tuple[str, ...] = ()  # after those of a stack or a collection


Schema = dict[str, Variable]


def schema(*variables: Variable) -> Schema:
    return {variable.name: variable for variable in variables}


def standard_error(of: Variable) -> Variable:
    return of._replace(name=f"{of.name}_se", symbol="", meaning=f"standard error of {of.name}")


FLAGS = Variable("flags", "1", "", "what is unusual about the model, as a bit mask")
PARENT_AGE = Variable(
    "parent_age", TIME, "G", "mean age of the parents of newborns, weighted by reproductive value"
)
COHORT_AGE = Variable("cohort_age", TIME, "μ1", "mean age of parents over all births to a cohort")
AGE_AT_REPRODUCTION = Variable(
    "age_at_reproduction", TIME, "τ", "a typical parent's mean age at its births"
)
PARENT_FRACTION = Variable("parent_fraction", "1", "c", "fraction of newborns that become parents")
CYCLE_GROWTH_RATE = Variable(
    "cycle_growth_rate", "1", "λc", "growth of the breeding cycle per step"
)

GENERATION_TIME = schema(
    PARENT_AGE,
    Variable("parent_age_unweighted", TIME, "Ā", "mean age of the parents of today's newborns"),
    Variable("replacement_time", TIME, "T", "time to grow by the factor R0"),
    COHORT_AGE,
    Variable("cohort_age_weighted", TIME, "μv", "cohort age, weighted by reproductive value"),
    AGE_AT_REPRODUCTION,
    Variable("growth_rate", "1", "λ", "growth of the population per step"),
    CYCLE_GROWTH_RATE,
    Variable("net_reproductive_rate", "1", "R0", "growth per generation"),
    PARENT_FRACTION,
    FLAGS,
)
MEASURES = tuple(name for name, variable in GENERATION_TIME.items() if variable.unit == TIME)

COORDINATES = schema(
    Variable("interval", "year", "", "length of a step"),
    Variable("age", TIME, "", "age", AGE),
)
