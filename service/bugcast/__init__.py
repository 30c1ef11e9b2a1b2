"""Reliability gauges, bug forecasts and release verdicts from a bug tracker."""
