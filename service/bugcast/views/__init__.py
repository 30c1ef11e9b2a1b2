"""Results as sentences, JSON, charts, pages and metrics."""
