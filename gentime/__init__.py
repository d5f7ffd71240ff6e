"""Generation time for structured populations."""

from gentime._analyses.generation_time import generation_time
from gentime._errors import GentimeError, GentimeWarning, InputError
from gentime._models.collection import Collection
from gentime._models.matrix import MatrixModel
from gentime._results.frame import to_frame
from gentime._version import __version__
