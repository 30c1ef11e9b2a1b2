"""Prints metrics.md. `make generate` runs it."""

from bugcast.views.metric_names import METRICS


def reference_page():
    rows = (f"| `{m.name}` | {', '.join(m.labels)} | {m.help} |" for m in METRICS.values())
    return f"""# Metrics

<!-- Generated from bugcast.views.metric_names by `make generate`. -->

A name that ends in `_total` is a counter; the rest are gauges. `version="all"` is the whole project, so do not add it
to the versions, which also overlap. `bound` is `estimate`, or `lower` or `upper` for the ends of a 90% interval.
A figure that a fit does not support is absent, never zero: `bugcast_fit_status` says why. On Linux, the daemon also
publishes Prometheus' standard `process_*` metrics, which leave out its workers.

| metric | labels | meaning |
|---|---|---|
{chr(10).join(rows)}
"""


if __name__ == "__main__":
    print(reference_page(), end="")
