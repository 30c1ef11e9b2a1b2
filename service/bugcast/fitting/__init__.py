"""Running models: what needs a refit, and where it runs."""
