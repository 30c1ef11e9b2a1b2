import pytest

from bugcast_connectors.effort import record
from bugcast_connectors.effort.file import read_effort_file
from bugcast_connectors.errors import SourceError
from bugcast_connectors.spec import SourceSpec

MARCH_30 = 19_812


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "effort.csv"
    path.write_text(text, encoding)
    return read_effort_file(path, SourceSpec(path=path))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("date,hours\n2024-03-30,1.5\n2024-03-31,1200\n", "utf-8-sig"),
        ("Plan\n\nDate;hours\n30.03.2024;1,5\n31.03.2024;1.200\n", "utf-16"),
        (
            "date\thours\tremark\n30 Mar 2024\t1\tsmoke\n30 Mar 2024\t0.5\t\n31 Mar 2024\t1200\t\n1 Apr 2024\t\t\n",
            "utf-8",
        ),
    ],
)
def test_each_spelling_gives_the_same_effort(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == {("hours", ""): {MARCH_30: 1.5, MARCH_30 + 1: 1200}}


def test_measures_keep_their_order_and_versions_their_spelling(tmp_path):
    found = read(tmp_path, "version,date,runs,hours\n3.10,2024-03-30,,2\n3.1,2024-03-30,7,\n")
    assert list(found.items()) == [(("runs", "3.1"), {MARCH_30: 7}), (("hours", "3.10"), {MARCH_30: 2})]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs a header row"),
        ("day,hours\n2024-03-30,1\n", "needs a header row"),
        ("date,hours\n", "no numbers"),
        ("date,hours\n2024-03-30,-1\n", "line 2: .* not a number from 0 up"),
        ("date,hours\n2024-03-30,1\n2024-03-31,lots\n", "line 3: .* not a number"),
        ("date,hours\n,1\n", "line 2: has no date"),
        ("date,hours\n01/02/2024,1\n", "--date-order"),
        ("date,hours,Hours\n2024-03-30,1,2\n", "two columns"),
        ("date,a,b\n" + "2024-03-30,1,2\n" * 3, "limit of 5 values"),
    ],
)
def test_a_bad_file_names_its_cause(tmp_path, monkeypatch, text, cause):
    monkeypatch.setattr(record, "MAX_VALUES", 5)
    with pytest.raises(SourceError, match=f"effort.csv.*{cause}"):
        read(tmp_path, text)
