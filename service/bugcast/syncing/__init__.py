"""Bringing the store up to date: the present on every poll, and the past in between."""
