"""Nagaraju, Jayasinghe and Fiondella's discrete Cox model: counts per period, explained by test effort."""

from bugcast.models.covariate.model import MODEL

__all__ = ["MODEL"]
