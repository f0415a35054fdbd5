"""Errors and warnings that point at a line of the job file."""

import contextlib
import warnings
from collections.abc import Iterator

from pipeline.job.document import Document, Place
from pipeline.plan.entries.axes import Point
from sat.errors import InputError, InputWarning, ParameterError


@contextlib.contextmanager
def located(document: Document, place: Place, point: Point | None = None) -> Iterator[None]:
    """Give the errors raised inside their line in the job file."""
    try:
        yield
    except InputError as error:
        blamed = error.parameter if isinstance(error, ParameterError) else None
        nearest = point[blamed][1] if point and blamed in point else place
        raise document.error(nearest, str(error)) from None


def warn(document: Document, place: Place, problem: str) -> None:
    warnings.warn(str(document.error(place, problem)), InputWarning, stacklevel=3)


def warn_of_twin(document: Document, place: Place, label: str, first: str) -> None:
    warn(document, place, f"{label!r} repeats {first!r}, and is run once, as that")
