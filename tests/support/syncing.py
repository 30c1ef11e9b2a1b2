from bugcast.defects.issues import Issues
from bugcast.defects.table import observe
from bugcast.store.issues import holding, read_reports
from bugcast.syncing.source import SourceSync
from support.simulated import project


def sync_of(engine, tracker, **keys):
    app = project(sources=[tracker.source | keys])
    return SourceSync(engine, app, app.sources[0])


def stored_defects(engine, app, states):
    return observe(Issues.of(app, [holding(engine, state) for state in states]), app)


def stored_labels(sync):
    """By the issue's number. An issue that is stored twice fails the test."""
    reports = [report for report in read_reports(sync.engine, sync.state().id) if not report.triage.pull]
    labels = {(report.key or report.id).strip("#").split("-")[-1]: report.triage.labels for report in reports}
    assert len(labels) == len(reports)
    return labels


def labels_in(tracker):
    return {number: one.labels for number, one in tracker.issues.items() if one.kind != "pull"}
