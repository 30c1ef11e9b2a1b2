"""The config and the options, as plain values."""
