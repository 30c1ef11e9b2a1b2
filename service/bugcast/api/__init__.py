"""The Python API, which the commands use too. `bugcast` itself offers its names."""
