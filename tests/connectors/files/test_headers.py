"""Hand-kept sheets: their headers, their leftovers, and what a refusal suggests."""

import io
from datetime import UTC, datetime

import openpyxl
import pytest

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.columns import find_header

DAY = datetime(2024, 3, 25, tzinfo=UTC)
LATER = datetime(2024, 4, 2, tzinfo=UTC)
SPELLINGS = {
    (
        "resolved",
        "2024-04-02",
        LATER,
    ): "Completed At|Actual close date|closedDate|DATE_RESOLVED|Date fixed|Resolution Date",
    ("updated", "2024-04-02", LATER): "Last_Updated_Date|lastModified|changeddate|Modified on|Last change time",
    ("id", "D-7", "D-7"): "Defect_ID|Bug #|Defect ID#|Ticket No.|bugId|Issue Ref|S.No",
    (
        "versions",
        "1.4",
        ("1.4",),
    ): "Found in build|Detected in Release|App version|Version found|Software build version",
    (
        "fix_versions",
        "1.4",
        ("1.4",),
    ): "Fixed in|Target_Release|Planned fix version|Version (fixed)|Deferred to release",
    ("severity", "S1", "S1"): "Defect Severity|Severity level|Sev|Severity (Blocker/Major/Minor)|Priority/Severity",
    ("status", "Open", "Open"): "Current Status|defect_status|Status*|Open/Closed",
    ("kind", "UI", "UI"): "Type of Defect|ticketType",
    ("closed", "No", False): "Fixed?|Is closed|Closed (Y/N)",
}


@pytest.mark.parametrize(
    "header",
    [
        "Date Open",
        "Opened On",
        "Date of report",
        "createdDate",
        "DATE_RAISED",
        "opendate",
        "Found on",
        "Date logged (YYYY-MM-DD)",
    ],
)
def test_a_creation_date_is_found_by_its_words(read, header):
    assert read(f"Title,{header}\nx,2024-03-25\n").issues[0].created == DAY


@pytest.mark.parametrize(
    ("header", "field", "cell", "expected"),
    [(header, *case) for case, headers in SPELLINGS.items() for header in headers.split("|")],
)
def test_other_fields_are_found_by_their_words(read, header, field, cell, expected):
    [found] = read(f"created,{header}\n2024-03-25,{cell}\n").issues
    assert getattr(found, field) == expected


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((header, "2024-04-02") for header in ("Due Date", "Target date", "Release date", "Expected fix date")),
        *((header, "2024-04-02") for header in ("Target", "Last seen", "Date reopened", "Planned close date")),
        *((header, "user1") for header in ("Created By", "Closed By", "Fixed by", "Test Case ID", "Milestone ID")),
        *((header, "11.2") for header in ("OS version", "Browser version", "Release")),
        ("Detected in", "UAT"),
        ("Test status", "Passed"),
        ("Completed", "80%"),
        ("% Done", "0"),
        ("Expected", "2.5"),
        ("Target", "Pixel 8"),
        ("Time to resolve", "86400"),
        ("Product type", "SaaS"),
    ],
)
def test_a_header_that_only_looks_like_a_field_is_not_read(read, header, cell):
    assert read(f"created,{header}\n2024-03-25,{cell}\n").issues == read("created\n2024-03-25\n").issues


def test_found_in_and_fixed_in_are_kept_apart(read):
    [found] = read("Date raised,Version fixed in,Version found in\n2024-03-25,2.0,1.0\n").issues
    assert found.versions == ("1.0",)
    assert found.fix_versions == ("2.0",)


def test_the_cells_choose_between_two_headers(read):
    page = read("Time reported,Date reported\n14:05,2024-03-25\n")
    assert page.issues[0].created == DAY
    assert page.notes == ()


def test_a_second_column_that_fits_is_noted(read):
    page = read("Date found,Date logged\n2024-03-20,2024-03-25\n")
    assert page.issues[0].created == DAY
    assert '"Date logged" is read as `created`. If "Date found"' in page.notes[0]


def test_an_id_that_rows_share_is_no_id(read):
    page = read("Ticket ID,created\nT-1,2024-03-25\nT-1,2024-03-26\n")
    assert [one.id for one in page.issues] == ["row 1", "row 2"]


def test_a_fix_does_not_overrule_the_status(read):
    assert read("created,Status,Fixed?\n2024-03-25,Reopened,Yes\n").issues[0].closed is None


def test_a_numbered_log_is_still_a_log(read):
    assert read("No.,week,failures\n1,1,4\n2,2,3\n").log.counts == (4, 3)


def test_a_cover_sheet_is_passed_over_with_a_note(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "History"
    for sheet, rows in (
        (book.active, [["Version", "Date", "Author"], ["1", "2024-01-01", "x"]]),
        (book.create_sheet("Log"), [["Report date:", "2024-05-01"], ["Bug #", "Date Open"], ["7", "2024-03-25"]]),
    ):
        for row in rows:
            sheet.append(row)
    book.save(saved)
    page = read(saved.getvalue())
    assert [one.id for one in page.issues] == ["7"]
    assert 'Only "Log" is read, and not "History"' in page.notes[0]


@pytest.mark.parametrize(
    "row",
    [
        "0,Short title,Low,YYYY-MM-DD",
        ",,,Enter date here",
        "D-0,<title>,Critical,dd/mm/yyyy",
        "D-0,x,Blocker / Major / Minor,e.g. 2024-01-31",
        "Unique number,What is wrong,How bad it is,Date the defect was found",
        "Example,Login fails,Blocker,2024-01-01",
        "D-9,,,",
        "Bug ID,Title,Severity,Date found",
    ],
)
def test_a_template_row_is_skipped_and_said_to_be(read, row):
    page = read(f"Bug ID,Title,Severity,Date found\n{row}\nD-1,x,Low,2024-03-25\n")
    assert [one.id for one in page.issues] == ["D-1"]
    assert page.notes == ("Template or example rows, skipped: 1 (line 2).",)


@pytest.mark.parametrize(
    "row", ["D-2,Login fails,Blocker,YYYY-MM-DD", "D-2,Login fails,Low,", "D-2,x,Low,TBD", "D-2,x,Low,no date", "D-2"]
)
def test_a_real_row_without_a_date_is_refused(read, row):
    with pytest.raises(SourceError, match="line 3"):
        read(f"Bug ID,Title,Severity,Date found\nD-1,x,Low,2024-03-25\n{row}\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Ref,Due Date,Spotted when,Status\n1,2024-05-01,2024-03-25,Closed\n", "--column 'created=Spotted when'"),
        ("Ref,Due Date,Spotted when,Status\n1,2024-05-01,2024-03-25,Closed\n", 'It has "Ref", "Due Date", "Spotted'),
        ("Our bugs\nWhat,Spotted\nBug,25 Mar 2024\n", "--column created=Spotted "),
        ("Ref,Due Date,Updated\n1,2024-05-01,2024-03-25\n", "no other that seems to tell"),
        ("What,Who\nx,y\n", 'It has "What", "Who"'),
        ('[{"id": 1, "born": "2024-03-25"}]', 'They have "id", "born"'),
    ],
)
def test_a_refusal_fits_the_file(read, content, message):
    with pytest.raises(SourceError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("header", "created"),
    [
        ("Klucz zgłoszenia,Typ zgłoszenia,Priorytet,Utworzono", "25/lis/24 2:05 PM"),
        ("Chiave ticket,Tipo ticket,Priorità,Creato", "25/nov/24 14:05"),
        ("Issuesleutel,Issuetype,Prioriteit,Aangemaakt", "25/nov./24 2:05 p.m."),
        ("Klíč požadavku,Typ požadavku,Priorita,Vytvořeno", "25/XI/24 2:05 odp."),
        ("Ärendenyckel,Ärendetyp,Prioritet,Skapad", "25/nov/24 2:05 em"),
        ("Saksnøkkel,Sakstype,Prioritet,Opprettet", "25. november 2024 kl. 14:05"),
        ("Asian avain,Asiatyyppi,Prioriteetti,Luotu", "25/marras/24 2:05 ip."),
        ("Ügykulcs,Ügytípus,Prioritás,Létrehozva", "2024. 11. 25. du. 2:05"),
        ("Konu anahtarı,Konu Türü,Öncelik,Oluşturuldu", "25/Kas/24 2:05 ÖS"),  # noqa: RUF001
        ("이슈 키,이슈 유형,우선 순위,만듦", "25/11월/24 2:05 오후"),
        ("이슈 키,이슈 유형,우선 순위,만듦", "2024. 11. 25. 오후 2:05"),
        ("議題索引鍵,議題類型,優先順序,已建立", "25/十一月/24 2:05 下午"),
    ],
)
def test_jira_in_its_further_languages(read, header, created):
    [found] = read(f"{header}\nA-1,kind,rank,{created}\n").issues
    assert found.key == "A-1"
    assert found.kind == "kind"
    assert found.severity == "rank"
    assert found.created == datetime(2024, 11, 25, 14, 5, tzinfo=UTC)


def test_a_dated_title_that_names_two_fields_does_not_hide_a_header_with_a_date():
    title, header = ["Status", "all", "Created", "since 2024-01-01"], ["id", "Created", "Status", "Comment 2024-03-31"]
    assert find_header([title, header, ["1", "2024-02-01", "open", ""]], {}) == 1
