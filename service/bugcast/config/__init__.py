"""The YAML config: its form, and reading it."""
