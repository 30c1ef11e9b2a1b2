"""Forecasts, their track record, and the rules that say when to stop testing."""
