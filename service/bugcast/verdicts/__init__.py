"""The one place where conditions and gaps in the data become an answer."""
