"""A real history in a real Redmine gives the answer that the same history gives as a file."""

import csv
import json
import os

import pytest

from bugcast_connectors.present import Word
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec
from support.listing import listing_of
from support.living import days_from_now, play_a_release
from support.needs import shared_data
from support.processes import bugcast, write_config
from support.redmine_tracker import RealRedmine, RedmineTeam

RELEASE, RENAMED = "2.10.0", "2.11.0"
# Closed blockers of that release. The first is private, and in a subproject.
HIDDEN, DELETED, MOVED = "15820", "15859", "15866"
IN_PROGRESS, OTHER_PROJECT = 2, 3
pytestmark = pytest.mark.redmine

PRIORITIES = {"Trivial": "Low", "Minor": "Normal", "Major": "High", "Critical": "Urgent", "Blocker": "Immediate"}
REJECTED = ("Duplicate", "Invalid", "Not A Problem", "Cannot Reproduce")


def read(name):
    with shared_data(f"projects/jira-hadoop-common/{name}").open() as file:
        return list(csv.DictReader(file))


def in_redmines_terms(row):
    """Redmine has one target and one category for an issue, and no resolution."""
    closed = row["status"] in ("Resolved", "Closed")
    return {
        **{name: row[name] for name in ("created", "updated", "versions")},
        **{name: row[name].split(";")[0] for name in ("fix_versions", "components")},
        "id": row["id"].split("-")[1],
        "kind": "Bug",
        "severity": PRIORITIES[row["severity"] or "Major"],
        "status": "New" if not closed else "Rejected" if row["resolution"] in REJECTED else "Closed",
        "resolved": row["resolved"] if closed else "",
    }


def write(path, rows):
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, rows[0])
        table.writeheader()
        table.writerows(rows)
    return str(path)


def without_origin(fields):
    """Leaves out what says where an answer came from: links, times of reading, and the caveat that a file ends."""
    if caveat := next((gap for gap in fields.get("gaps", ()) if gap["name"] == "file_end"), None):
        fields["gaps"].remove(caveat)
        fields["reasons"] = [reason for reason in fields["reasons"] if reason != caveat["words"]]
    origin = ("url", "observed_until", "changes_since", "notes")
    return {name: value for name, value in fields.items() if name not in origin}


def history():
    issues = {row["id"]: row for row in map(in_redmines_terms, read("issues.csv")[-3000:])}
    named = {name for row in issues.values() for name in f"{row['versions']};{row['fix_versions']}".split(";") if name}
    return issues, dict.fromkeys(sorted(named)) | {row["version"]: row["released"] for row in read("releases.csv")}


@pytest.fixture(scope="module")
def redmine(tmp_path_factory):
    issues, versions = history()
    with RealRedmine(tmp_path_factory.mktemp("redmine"), list(issues.values()), versions) as server:
        yield server


def test_the_life_of_a_release(redmine):
    play_a_release(RedmineTeam(redmine, "team"))


def test_the_searches_reach_priorities_custom_fields_and_a_subprojects_versions(redmine):
    team, part = RedmineTeam(redmine, "large"), RedmineTeam(redmine, "large-part")
    parent = redmine.ask("GET", "projects/large.json")["project"]["id"]
    redmine.ask("PUT", "projects/large-part.json", project={"parent_id": parent})
    part.plan("5.0", days_from_now(9))
    targeted = part.file(blocker=False, target="5.0")
    immediate, closed = (team.file(blocker=True, target=None) for _ in range(2))
    team.close(closed)
    ticked, _ = (team.file(blocker=False, target=None) for _ in range(2))
    fields = {one["name"]: one["id"] for one in redmine.ask("GET", "custom_fields.json")["custom_fields"]}
    redmine.ask("PUT", f"issues/{ticked}.json", issue={"custom_field_values": {fields["Release blocker"]: "1"}})

    present = connect(SourceSpec(**team.source, columns={"versions": "Seen in release"})).present({"long": True})
    assert [one.name for one in present.catalogue().releases] == ["5.0"]
    found = present.open_issues([Word("versions", "5.0")], ["5.0"])
    assert {one.id for one in found.issues} == {targeted, immediate, ticked}
    assert present.memo["ignored"] == [f"cf_{fields['Seen in release']}"]


def test_titles_and_owners_are_read_but_not_those_of_a_private_issue(redmine, monkeypatch):
    team, admin = RedmineTeam(redmine, "titled"), redmine.ask("GET", "users/current.json")["user"]["id"]
    role = next(one["id"] for one in redmine.ask("GET", "roles.json")["roles"] if one["name"] == "Developer")
    redmine.ask("POST", "projects/titled/memberships.json", membership={"user_id": admin, "role_ids": [role]})
    public, private = (team.file(blocker=True, target=None) for _ in range(2))
    for number in (public, private):
        redmine.ask("PUT", f"issues/{number}.json", issue={"assigned_to_id": admin})
    team.hide(private)
    monkeypatch.setenv("KEY", redmine.key)
    listed = listing_of(team.source, token_env="KEY", titles=True).issues
    assert (listed[public].title, listed[public].owners) == ("A bug", ("Redmine Admin",))
    assert (listed[private].title, listed[private].owners) == ("", ())


def test_a_history_in_redmine_gives_the_files_answer_through_edits(redmine, tmp_path):
    (issues, versions), changes = history(), []
    url, env = f"{redmine.url}/projects/app/issues?set_filter=1&status_id=o", os.environ | {"KEY": redmine.key}

    def run(*arguments, **variables):
        return bugcast(*arguments, cwd=tmp_path, env=env | variables)

    refused = run("ready", url, "--token-env", "KEY", KEY="0" * 40)
    assert refused.returncode == 2
    assert "did not accept the key" in refused.stderr
    assert run("init", url, "--token-env", "KEY", "-o", "proposed.yml").returncode == 0
    assert '#   versions: "Seen in release"' in (tmp_path / "proposed.yml").read_text()

    source = {"url": url, "token_env": "KEY", "columns": {"versions": "Seen in release"}}
    config = write_config(tmp_path, {"name": "app", "sources": [source]}, database="sqlite:///bugcast.db")

    def answer(release):
        """It fails unless the file's is the same."""
        table = write(tmp_path / "app.csv", list(issues.values()))
        dates = write(tmp_path / "dates.csv", [{"version": name, "released": day} for name, day in versions.items()])
        log = ["--changes", write(tmp_path / "changes.csv", changes)] if changes else []
        live, saved = (
            json.loads(run("ready", *where, "--version", release, "--json").stdout, object_hook=without_origin)
            for where in (["-c", config], [table, "--releases", dates, *log])
        )
        assert live == saved
        return live["answer"], [one["id"] for one in live["conditions"][0]["issues"]]

    # A file ends with its latest report, so one from today lets both end on the same day.
    new = redmine.ask("POST", "issues.json", issue={"project_id": "app", "subject": "New"})["issue"]
    today = {"id": str(new["id"]), "created": new["created_on"], "updated": new["updated_on"]}
    issues[today["id"]] = dict.fromkeys(issues[HIDDEN], "") | today
    issues[today["id"]] |= {"kind": "Bug", "status": "New", "severity": "Normal"}
    assert answer(RELEASE) == ("ready", [])

    for number in (HIDDEN, DELETED, MOVED):
        redmine.ask("PUT", f"issues/{number}.json", issue={"status_id": IN_PROGRESS})
        reopened = redmine.ask("GET", f"issues/{number}.json")["issue"]
        assert reopened["closed_on"] == issues[number]["resolved"]
        issues[number] |= {"status": "In Progress", "updated": reopened["updated_on"], "resolved": ""}
        changes.append(
            {"id": number, "time": reopened["updated_on"], "field": "status", "old": "Closed", "new": "In Progress"}
        )
    assert answer(RELEASE) == ("not_ready", [HIDDEN, DELETED, MOVED])

    redmine.ask("DELETE", f"issues/{DELETED}.json")
    redmine.ask("PUT", f"issues/{MOVED}.json", issue={"project_id": OTHER_PROJECT})
    del issues[DELETED], issues[MOVED], changes[1:]
    assert answer(RELEASE) == ("not_ready", [HIDDEN])

    redmine.ask("PUT", f"versions/{reopened['fixed_version']['id']}.json", version={"name": RENAMED})
    hidden = redmine.ask("GET", f"issues/{HIDDEN}.json")["issue"]
    assert hidden["updated_on"] == issues[HIDDEN]["updated"]
    assert hidden["is_private"]
    assert hidden["project"]["name"] == "Part"
    versions[RENAMED] = versions.pop(RELEASE)
    for row in issues.values():
        row |= {name: row[name].replace(RELEASE, RENAMED) for name in ("versions", "fix_versions")}
    assert answer(RENAMED) == ("not_ready", [HIDDEN])
