"""Reading a source without a database, for a command that runs once."""

import time
from collections.abc import Callable
from dataclasses import replace

from bugcast.store.records import Holding, LoggedChange, Report, SourceState, Triage
from bugcast_connectors.connector import Connector
from bugcast_connectors.errors import SourceError


def read_once(connector: Connector, label: str, on_page: Callable[[SourceState], None] = lambda _: None) -> Holding:
    state = SourceState(live=connector.live, in_full_pass=True)
    reports: dict[str, Report] = {}
    shared: dict[Triage, Triage] = {}
    changes: list[LoggedChange] = []
    for page in connector.pages({}):
        changes += map(LoggedChange.of, page.changes)
        for report in map(Report.of, page.issues):
            reports[report.id] = report._replace(triage=shared.setdefault(report.triage, report.triage))
        state = replace(state, listed=len(reports), total=page.total or state.total)
        on_page(state)
        if page.last:
            now = time.time()
            ordered = sorted(reports.values(), key=lambda report: (report.created, len(report.id), report.id))
            return Holding(
                state.after_full_pass(page, now).after_listing(page, now), ordered, list(dict.fromkeys(changes))
            )
    raise SourceError(f"{label} ended its listing early")
