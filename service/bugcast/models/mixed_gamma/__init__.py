"""Okamura, Hirata and Dohi's model: faults are found in waves, each shaped like a gamma density."""

from bugcast.models.mixed_gamma.model import MODEL

__all__ = ["MODEL"]
