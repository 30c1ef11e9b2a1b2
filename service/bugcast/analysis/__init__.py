"""Running forecasts, verdicts and models for a project: in process, in workers or on Dask."""
