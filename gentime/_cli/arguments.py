"""The command's options. Nothing that this file imports may import NumPy, so that help is quick."""

import argparse
import re
from fractions import Fraction

from gentime._choices import CRITERIA, PLACES
from gentime._readers.options import ROLES
from gentime._results.variables import MEASURES
from gentime._version import __version__

_EXAMPLES = """examples:
  gentime example:teasel
  gentime COMPADRE_v.4.0.1.RData -o times.csv
  gentime COMPADRE_v.4.0.1.RData --where MatrixComposite=Mean --traits -o traits.csv
  gentime projection.csv --births first-row --interval 1 --plot cycle.png
  gentime life-table.xlsx --red-list --observed 10000 4000 20
  gentime species.xlsx --red-list -o windows.xlsx
  gentime stock.csv --growth-rate 1
  gentime daily-eggs.csv --unit step
  gentime years.csv --stochastic --by site -o stochastic.xlsx

The exit status is 2 on bad input."""


def number(text: str) -> float:
    try:
        return float(Fraction(text))
    except (ZeroDivisionError, OverflowError):
        raise ValueError(text) from None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")] if text.strip() else []


def by_role(text: str) -> dict[str, str | None]:
    # A heading may hold commas, so only one before a role parts them.
    pairs = [pair.partition("=") for pair in re.split(r",(?=\s*\w+\s*=)", text)]
    if not all(sign for _, sign, _ in pairs):
        raise argparse.ArgumentTypeError("write them as in survivorship=Sx,fecundity=3")
    return {role.strip(): heading.strip() or None for role, _, heading in pairs}


def parser() -> argparse.ArgumentParser:
    command = argparse.ArgumentParser(
        prog="gentime",
        description="Generation time for a matrix model, a life table or a whole database.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="an R, text, Excel, Matrix Market or JSON file; or example:NAME, with "
        "teasel, killer_whale, palm, ringed_seal or weed",
    )
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write .csv, .xlsx, .json or .nc; - for CSV on standard output",
    )
    add("--plot", metavar="FILE", help="draw the result to .png, .pdf or .svg")
    add(
        "--labels",
        metavar="A,B,...",
        help="for the stages in --plot: one each, OLD=NEW,... for some, numbers, or key",
    )
    add("--version", action="version", version=f"gentime {__version__}")

    add = command.add_argument_group("measures").add_argument
    add("--unit", choices=("step", "year"), help="by default years where the file states intervals")
    add("--measures", type=_names, metavar="A,B", help=f"only these of {', '.join(MEASURES)}")
    add(
        "--clonal",
        choices=("birth", "survival", "ignore"),
        default="birth",
        help="what clonal growth counts as (default: birth)",
    )
    add(
        "--offspring",
        choices=("poisson", "bernoulli"),
        help="births to a parent in one step (default: poisson)",
    )
    add(
        "--rescale-survival",
        action="store_true",
        help="scale survival columns above 1 back to 1",
    )
    add(
        "--traits",
        action="store_true",
        default=None,
        help="add life expectancy, its variance, maturity and the first birth",
    )
    add(
        "--newborns",
        metavar="STAGE",
        help="where lives start for those traits: a stage, or first-active in a database",
    )
    add(
        "--fathers",
        metavar="FILE",
        help="the males' life table, or its columns in this file, as in survival=5,fecundity=6",
    )
    add("--draws", type=number, metavar="N", help="bootstraps for a cohort's errors (default: 1e4)")
    add("--threads", type=int, metavar="N", help="by default one for each processor")

    add = command.add_argument_group("reading").add_argument
    add(
        "--births",
        metavar="WHERE",
        help=f"in a projection matrix: {', '.join(PLACES)}, 'rows 1-2 columns 3-4', "
        "a second file or a range of cells",
    )
    add(
        "--fecundity",
        metavar="FILE",
        help="the births, as a file or a range, beside survival alone",
    )
    add(
        "--interval",
        type=number,
        metavar="YEARS",
        help="years per step or unit of age, such as 1 or 1/12",
    )
    add(
        "--steps-per-year",
        action=argparse.BooleanOptionalAction,
        help="whether a database's intervals are steps per year, as before 2019",
    )
    add("--name", help="the sheet of a workbook, or the object in an R workspace")
    add(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="only the models with this value, or with != without it; may be repeated",
    )
    add("--cells", metavar="RANGE", help="only this range of a sheet or a text file, such as B3:D5")
    add(
        "--transposed",
        action=argparse.BooleanOptionalAction,
        help="whether rows are the stages moved from",
    )
    add(
        "--columns",
        type=by_role,
        metavar="ROLE=HEADING,...",
        help=f"a heading, or a number from 1, for any of {', '.join(ROLES)}",
    )
    add("--groups", type=_names, metavar="COLUMN,...", help="the columns that tell models apart")
    add(
        "--first-age",
        type=number,
        metavar="AGE",
        help="the cohort starts in the first row, which has this age",
    )
    add(
        "--timing",
        choices=("pulse", "flow"),
        help="births at exact ages, or all through age classes",
    )
    add(
        "--open-ended",
        action=argparse.BooleanOptionalAction,
        help="whether the last age stands for all later ones",
    )
    add(
        "--lumped",
        dest="open_ended",
        action="store_const",
        const="lumped",
        help="the last age holds all older ones at that very age, as a plus group does",
    )
    add(
        "--growth-rate",
        type=number,
        metavar="LAMBDA",
        help="fecundity is relative: scale it to this growth per step, 1 if numbers are steady",
    )
    add("--sex-ratio", type=number, metavar="SHARE", help="the share of births that count")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", help="of a text file")

    add = command.add_argument_group("fluctuating environment").add_argument
    add("--stochastic", action="store_true", help="take the file's models as equally likely states")
    add("--by", type=_names, metavar="COLUMN,...", help="one environment for each value of these")
    add("--stages", type=_names, metavar="NAME,...", help="whatever the models call their stages")
    add("--steps", type=number, metavar="N", help="default: 1e6, or fewer for a large model")
    add("--seed", type=int, metavar="N", help="for a repeatable run")

    add = command.add_argument_group("Red List").add_argument
    add(
        "--red-list",
        nargs="?",
        const="A2",
        type=str.upper,
        choices=CRITERIA,
        help="the window and threshold of a criterion (default: A2)",
    )
    add(
        "--observed",
        nargs=3,
        type=number,
        metavar=("N1", "N2", "YEARS"),
        help="a decline; by default the model's own growth",
    )
    add("--mature-individuals", type=number, metavar="N", help="their number, for criterion C1")
    return command
