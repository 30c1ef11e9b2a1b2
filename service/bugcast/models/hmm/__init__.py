"""Ruggeri and Soyer's hidden Markov model: the failure rate switches between a few levels."""

from bugcast.models.hmm.model import MODEL

__all__ = ["MODEL"]
