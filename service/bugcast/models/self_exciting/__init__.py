"""Ruggeri and Soyer's self-exciting process: a report may set off a power-law stream of further ones."""

from bugcast.models.self_exciting.model import MODEL

__all__ = ["MODEL"]
