"""Marks, targets and severities in custom fields, which every tracker that has them reads alike."""

import pytest

from bugcast_connectors.errors import OutdatedError, SourceError
from bugcast_connectors.issue import UnusedColumn
from support.hosted import Azure, Bugzilla, GitHub, JiraCloud, JiraDataCenter, Redmine
from support.listing import listing_of
from support.simulated import issue
from support.syncing import sync_of


@pytest.fixture(params=[Azure, Bugzilla, GitHub, JiraCloud, JiraDataCenter, Redmine])
def tracker(request):
    with request.param(page_size=2) as server:
        server.load([issue(n) for n in range(1, 6)])
        yield server


def called(tracker, name):
    return f"cf_{name.lower().replace(' ', '_')}" if isinstance(tracker, Bugzilla) else name


def fill(tracker, name, value):
    """The site has this one custom field, and only issue 1 has a value in it."""
    match tracker:
        case Azure():
            tracker.fields.append("Custom.Own")
            tracker.described = {"Custom.Own": {"name": name, "type": "string"}}
            tracker.extra = {"1": {"Custom.Own": value}}
        case Bugzilla():
            tracker.extra = {"1": {called(tracker, name): value or "---"}}
        case GitHub():
            tracker.extra = {"1": {"issue_field_values": [{"issue_field_name": name, "value": value}]}}
        case JiraDataCenter():
            tracker.custom = {"customfield_1": (name, {"type": "option"})}
            tracker.extra = {"1": {"customfield_1": {"id": "7", "value": value} if value else None}}
        case Redmine():
            tracker.custom = lambda one: {name: value if one.id == "1" else ""}


def first(tracker, **keys):
    return min(listing_of(tracker.source, **keys).issues.values(), key=lambda one: one.created)


@pytest.mark.parametrize("value", ["Approved", "Rejected"])
def test_a_mark_is_a_field_and_no_label(tracker, value):
    fill(tracker, "Release Blocker", value)
    found = first(tracker)
    assert found.fields == (f"{called(tracker, 'Release Blocker')}={value}",)
    assert found.labels == ()


def test_another_field_is_kept_only_on_request(tracker):
    fill(tracker, "Customer", "Acme")
    name = called(tracker, "Customer")
    assert first(tracker).fields == ()
    assert first(tracker, fields=[name.lower()]).fields == (f"{name}=Acme",)


def test_a_target_is_read_by_its_usual_name(tracker):
    fill(tracker, "Target Release", "2.0, 3.0")
    assert first(tracker).fix_versions == ("2.0", "3.0")


def test_a_severity_is_read_by_its_usual_name(tracker):
    fill(tracker, "Severity", "Critical")
    found = first(tracker)
    if isinstance(tracker, GitHub | Redmine):
        assert found.severity == "Critical"
    else:
        assert found.labels == ("severity: Critical",)


@pytest.mark.parametrize(("name", "field"), [("Planned release", "fix_versions"), ("Customer severity", "severity")])
def test_a_field_that_looks_as_if_it_mattered_is_reported_until_columns_settle_it(tracker, name, field):
    fill(tracker, name, "2.0")
    header = called(tracker, name)
    assert listing_of(tracker.source).last.unused_columns == (UnusedColumn(header=header, field=field, issues=1),)
    assert listing_of(tracker.source, columns={field: header}).last.unused_columns == ()
    assert listing_of(tracker.source, columns={field: ""}).last.unused_columns == ()


@pytest.mark.parametrize(
    ("name", "value"),
    [("Target start", "2026-01-05"), ("Target", "2026-01-05"), ("Target OS", "Linux"), ("Planned release", "")],
)
def test_dates_and_empty_fields_are_not_reported(tracker, name, value):
    fill(tracker, name, value)
    assert listing_of(tracker.source).last.unused_columns == ()


def test_choosing_a_target_reads_every_issue_again(engine, tracker):
    fill(tracker, "Planned release", "2.0")
    columns = {"fix_versions": called(tracker, "Planned release")}
    sync_of(engine, tracker).run()
    assert not sync_of(engine, tracker, columns=columns).poll().has_past
    assert first(tracker, columns=columns).fix_versions == ("2.0",)


def test_a_chosen_field_that_is_not_there_is_an_error(tracker):
    with pytest.raises(SourceError, match="no custom field 'Train'"):
        listing_of(tracker.source, columns={"fix_versions": "Train"})


def test_a_poll_that_meets_a_new_unread_target_asks_for_a_full_pass(tracker):
    fill(tracker, "Planned release", "")
    cursor = listing_of(tracker.source).last.cursor
    fill(tracker, "Planned release", "2.0")
    tracker.edit("1")
    with pytest.raises(OutdatedError):
        listing_of(tracker.source, cursor)
    assert listing_of(tracker.source, listing_of(tracker.source).last.cursor).last.last
