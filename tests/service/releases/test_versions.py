import pytest

from bugcast.answers.gaps import Effect
from bugcast.answers.gaps.streams import milestone_gaps
from bugcast.answers.reading import reading_notes
from bugcast.answers.verdict import Answer
from bugcast.releases.index import Naming
from bugcast.releases.lines import stream_meant, watched_versions
from bugcast.releases.version import is_newer
from bugcast.views.frames import defects_frame
from support.simulated import defects_of, issue, settling, stop_of


@pytest.mark.parametrize(
    ("fields", "streams"),
    [
        ({"versions": ("3.4.6", "3.4.10", "3.10.0-alpha1")}, {"3.4", "3.10"}),
        ({"versions": ("Release 1.8.0.1", "v2.1", "17", "5.x", "4.0 RC2")}, {"1.8", "2.1", "17", "5.x", "4.0"}),
        ({"versions": ("Python 3.8", "Python 2.7", "storage-2.2.0")}, {"3.8", "2.7", "storage 2.2"}),
        ({"versions": ("2012 Sprint 21", "HDFS-7285", "unspecified")}, set()),
        ({"versions": ("Go1.21", "Go1.21.2", "go1.22rc1", "Backlog")}, {"1.21", "1.22"}),
        ({"versions": ("shop-v1.2", "shop-v1.2-sprint-3", "v1.2.1", "Shop 2.0", "shop-backlog")}, {"1.2", "2.0"}),
        (
            {"versions": ("0.6beta1", "1.1a", "0.10.0-dev", "2.5.x (next)", "1.11/2.1")},
            {"0.6", "1.1", "0.10", "2.5", "1.11", "2.1"},
        ),
        (
            {"versions": ("2025.03", "24.04.1", "202012", "2024-R2", "2024 R2 SP1")},
            {"2025.03", "24.04", "202012", "2024-R2"},
        ),
        ({"versions": ("1.0", "llap", "All Versions", "March 2024", "Sprint 3.1", "git", "demo phase 5")}, {"1.0"}),
        ({"versions": ("Git 2.40.1", "Git 2.41", "log4j 2.1", "128 Branch")}, {"2.40", "2.41", "log4j 2.1", "128"}),
        ({"versions": ("Kit 1.4.0", "kit 1.4.1", "Kit 1.5", "Release 3.0.0")}, {"1.4", "1.5", "Release 3.0"}),
        ({"versions": ("Kit 1.4.0", "Kit 1.5", "Release 1.4.1")}, {"1.4", "1.5"}),
        ({"versions": ("Jammy", "Noble", "Backlog", "trunk")}, {"Jammy", "Noble"}),
        ({"versions": ("4.3", "4.4", "4.5", "Hotfix 4.3.1", "Patch 4.4.2")}, {"4.3", "4.4", "4.5"}),
        ({"labels": ("regression in 4.3",)}, {"4.3"}),
        ({"versions": ("all",)}, {"all (version)"}),
        ({"labels": ("3.8 (EOL)", "Issue for 202012", "P0", "2.6.1-candidate", "404")}, {"3.8", "202012"}),
    ],
)
def test_versions_group_by_major_and_minor(fields, streams):
    assert set(defects_of([issue(1, **fields)], 5).versions) == {"all", *streams}


def test_versions_compare_by_number_within_a_product():
    assert is_newer("3.10", "3.9")
    assert not any(is_newer(*pair) for pair in [("1.4", "1"), ("storage 9.0", "1.0"), ("1.0", "all"), ("b", "a")])


@pytest.mark.parametrize(
    ("name", "release", "line"),
    [
        ("Release 1.8", "1.8.0", "1.8"),
        ("v1.8.0-beta", "1.8.0", "1.8"),
        ("1.8.0.1", "1.8.0.1", "1.8"),
        ("2025.03", "2025.03", "2025.03"),
        ("2025.3.1", "2025.3.1", "2025.3"),
        ("24.04", "24.04", "24.04"),
        ("2024R2", "2024-R2", "2024-R2"),
        ("17", "17", "17"),
        *((f"{word}4.3.1", "4.3.1", "4.3") for word in ("Hotfix ", "Build-", "R", "Beta ", "Versión ", "バージョン")),
        ("REL_4_3_1", "4.3.1", "4.3"),
        ("\uff14.\uff13", "4.3.0", "4.3"),
        ("2024_03_31", None, None),
        ("2.5-next", None, "2.5"),
        ("2.3.x", None, "2.3"),
        ("1.next", None, "1.x"),
        ("Backlog", None, None),
        ("2012 Sprint 14", None, None),
    ],
)
def test_a_name_has_a_release_and_a_line(name, release, line):
    assert Naming("minor").release_name(name) == release
    assert Naming("minor").line_name(name) == line


def test_exact_grouping_keeps_every_name():
    names = ("1.0-rc1", "llap", "Sprint 3")
    assert set(defects_of([issue(1, versions=names)], 5, versions={"group": "exact"}).versions) == {"all", *names}


def test_what_is_no_version_can_be_asked_for_by_name():
    issues = [issue(1, versions=("Go1.21.2",)), issue(2, versions=("llap",)), issue(3, fix_versions=("Sprint 4",))]
    defects = defects_of(issues, 5)
    assert watched_versions(defects) == ["all", "1.21"]
    asked = [stream_meant(defects, name) for name in ("Go1.21", "llap", "Sprint 4")]
    assert [defects.rows(name).tolist() for name in asked] == [[0], [1], [2]]
    assert watched_versions(defects_of(issues, 5, versions={"only": ["Go1.*", "llap"]})) == ["all", "1.21", "llap"]


def test_a_branch_that_is_asked_for_gets_a_verdict():
    issues = settling(versions=("llap",)) + settling(first_id=1000, versions=("1.0",))
    assert stop_of(defects_of(issues, 900), "llap").answer == Answer.STOP


def test_targets_make_no_streams_beside_versions_found_in():
    defects = defects_of([issue(1, versions=("1.0",), fix_versions=("1.1",)), issue(2, fix_versions=("1.0",))], 5)
    assert defects.versions == ["all", "1.0"]
    assert defects.rows("1.0").tolist() == [0]
    assert not list(milestone_gaps(defects, "1.0"))


def test_a_product_is_the_same_with_and_without_its_prefix_in_another_field():
    defects = defects_of([issue(1, versions=("1.21.1",), fix_versions=("Go1.21.2",))], 5)
    assert defects.releases.names == ["1.21.1", "1.21.2"]


def test_a_milestone_stream_gets_no_stop_while_reports_without_one_keep_coming():
    fixed = settling(fix_versions=("4.4",), status="closed")
    quiet = defects_of(fixed, 900)
    assert stop_of(quiet, "4.4").answer == Answer.STOP
    assert any("from the targets" in note for note in reading_notes(quiet))
    waiting = defects_of([*fixed, issue(999, 850, kind="bug", status="open", fix_versions=("Backlog",))], 900)
    assert [gap.effect for gap in milestone_gaps(waiting, "4.4")] == [Effect.NO_YES]
    assert stop_of(waiting, "4.4").answer == Answer.CANNOT_TELL
    assert not list(milestone_gaps(waiting, "all"))


def test_a_version_selector_means_milestones_where_there_is_nothing_else():
    issues = [issue(1, fix_versions=("Backlog",)), issue(2, fix_versions=("1.0",))]
    assert defects_frame(defects_of(issues, 5, exclude=["version:Backlog"]))["id"].tolist() == ["2"]
