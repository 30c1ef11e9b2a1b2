"""Forecasts of fixing: when blockers clear, and how many defects stay open."""
