"""Distributions of what is to come, and their track record. No verdict is given here."""
