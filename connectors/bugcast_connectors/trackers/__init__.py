"""One module or folder for each tracker. Each offers a `TRACKER`, and has a line in `registry.py`."""
