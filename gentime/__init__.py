"""Generation time for structured populations."""

from gentime import curves, plot
from gentime._analyses.generation_time import generation_time
from gentime._analyses.lineage import lineage, return_time
from gentime._analyses.red_list import iucn_generation_length, red_list
from gentime._analyses.reproduction import reproduction, simulate_reproduction
from gentime._analyses.sampling import sample_models, summarize_draws
from gentime._analyses.sensitivities import sensitivities
from gentime._analyses.stochastic import stochastic_generation_time
from gentime._errors import GentimeError, GentimeWarning, InputError
from gentime._examples import example
from gentime._models.collection import Collection
from gentime._models.environment import Environment
from gentime._models.life_history import LifeHistory
from gentime._models.life_table import LifeTable
from gentime._models.matrix import MatrixModel
from gentime._readers.read import read
from gentime._results.frame import to_frame
from gentime._version import __version__

__all__ = [
    "Collection",
    "Environment",
    "GentimeError",
    "GentimeWarning",
    "InputError",
    "LifeHistory",
    "LifeTable",
    "MatrixModel",
    "__version__",
    "curves",
    "example",
    "generation_time",
    "iucn_generation_length",
    "lineage",
    "plot",
    "read",
    "red_list",
    "reproduction",
    "return_time",
    "sample_models",
    "sensitivities",
    "simulate_reproduction",
    "stochastic_generation_time",
    "summarize_draws",
    "to_frame",
]
