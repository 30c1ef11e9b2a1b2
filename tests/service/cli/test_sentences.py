"""Sentences that have to agree with their neighbours and with the question."""

import pytest
from typer.testing import CliRunner

from bugcast.analysis.snapshot import ProjectView
from bugcast.answers.conditions import chance_words
from bugcast.answers.reading import rewinding_words
from bugcast.cli.app import build_app
from bugcast.views.pages import render
from bugcast.views.ready import found_and_closed
from support.shop import RELEASES, ROUTINE, blocker, bug, shop, write_shop
from support.simulated import day


@pytest.fixture(autouse=True)
def untouched_logging(monkeypatch):
    monkeypatch.setattr("bugcast.cli.logs.show_warnings", lambda: None)


def said(*arguments):
    words = list(map(str, arguments))
    return " ".join(CliRunner().invoke(build_app(words), words).output.split())


def code_named(*extra):
    closed = [blocker(n, n, n + 1, found="Focal", target="Focal") for n in range(1, 40)]
    return shop(*extra, routine=[*closed, bug(99, 290, found="Focal", target="Focal")], releases=())


def test_a_code_name_is_found_in_any_case():
    project = code_named(blocker(100, 295, target="Focal"))
    assert project.ready("focal").version == "Focal"
    assert project.ready("focal").answer == "not_ready"
    assert project.gate("focal") == project.gate("Focal")


def test_a_blocker_of_another_spelling_forbids_a_ready():
    assert code_named().ready("Focal").answer == "ready"
    assert code_named(blocker(100, 295, target="focal")).ready("Focal").answer != "ready"


def test_a_line_with_nothing_to_come_is_named_with_its_own_last_release():
    assert shop().ready("1.0").reasons == (
        "1.0.1 has shipped, and no further release of 1.0 is planned. To judge it all the same, give --version 1.0.1.",
    )


def test_only_releases_that_issues_name_are_suggested():
    far = type(RELEASES[0])(name="9.0", date=day(5000), shipped=False)
    assert shop(releases=(*RELEASES, far)).ready("7.7.7").reasons[0].endswith("are 1.0.0, 1.0.1, 1.1.0.")


def test_a_view_of_the_past_says_nothing_of_a_later_report(tmp_path):
    source = write_shop(tmp_path, [*ROUTINE, bug(999, 900)])
    assert "The last report" in said("ready", *source)
    assert "The last report" not in said("ready", *source, "--as-of", day(250).date())


def test_a_whole_log_is_not_dated_from_1970():
    assert "1970" not in rewinding_words(0.0)


def test_a_back_test_says_when_its_cases_are_few(tmp_path):
    assert "too few to judge" in said("backtest", *write_shop(tmp_path, ROUTINE), "--target", "open")


def test_a_near_miss_is_not_rounded_up_to_the_aim():
    assert [chance_words(chance, 0.9) for chance in (0.89, 0.897, 0.902)] == ["89%", "just under 90%", "90%"]


def test_one_issue_takes_the_singular():
    assert found_and_closed(1, 2) == "1 of its defects was found and 2 closed"
    notes = shop(bug(900, 50, found="1.0"), routine=ROUTINE[51:]).analyse(["1.0"]).streams[0].stop.notes
    assert "1 report precedes the release. It is counted, but kept out of the fits over time." in notes


def test_pages_show_keys_as_code_and_markup_as_text():
    view = ProjectView(name="app", max_age=0, sources={}, analysis=None, error="Check `types` and `<i>`.")
    page = render("index", projects=[view], simulated=False, config_ok=True)
    assert "Check <code>types</code> and <code>&lt;i&gt;</code>." in page
