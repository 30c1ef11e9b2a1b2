"""The field's standard growth curves, each the mean of a Poisson process."""

from bugcast.models.nhpp.model import MODEL

__all__ = ["MODEL"]
