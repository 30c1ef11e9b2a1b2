import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from bugcast.answers.gaps.syncing import STALE
from bugcast.common.errors import InputError
from bugcast.views.ci.junit import junit
from bugcast.views.ci.markdown import markdown
from bugcast.views.ci.text import text_lines
from bugcast.views.news import news_sentences
from bugcast.views.pages import render
from bugcast.views.ready import ready_brief, ready_document
from bugcast_connectors.issue import Change
from support.shop import blocker, bug, shop, view_of
from support.simulated import day


def change(number, when, field, old, new):
    return Change(issue=str(number), time=day(when), field=field, old=(old,) * bool(old), new=(new,) * bool(new))


def watched(read, since):
    """As if the tracker's changes were known from that day on."""
    [(spec, state)] = read.observed.issues.sources
    issues = replace(read.observed.issues, sources=[(spec, replace(state, changes_since=day(since).timestamp()))])
    return replace(read, observed=type(read.observed)(issues, read.settings, read.observed.until))


def events(answer):
    return {issue.id: event for event, issue in answer.news.issues if int(issue.id) >= 900}


@pytest.fixture(scope="module")
def busy():
    issues = [
        blocker(900, 280, target="1.1"),
        blocker(901, 298, target="1.1"),
        *(blocker(number, 280, target="1.1") for number in (902, 903, 904, 905)),
        blocker(906, 280, 298, target="1.1"),
        blocker(907, 298, 299, target="1.1"),
        bug(908, 280, target="1.1"),
        blocker(909, 280, target="1.2"),
        blocker(910, 298, target="1.2"),
        bug(911, 298, target="1.1"),
        blocker(913, 298),
        blocker(912, 280, 290, target="1.1"),
    ]
    changes = [
        change(902, 298, "severity", "Major", "Blocker"),
        change(903, 298, "fix_versions", "1.2", "1.1"),
        *(change(number, closed, "status", "Open", "Closed") for number, closed in ((904, 285), (905, 298))),
        *(change(number, 299, "status", "Closed", "Open") for number in (904, 905)),
        change(908, 298, "severity", "Blocker", "Major"),
        change(909, 298, "fix_versions", "1.1", "1.2"),
        change(900, 298, "components", "", "sync"),
    ]
    return shop(*issues, changes=changes)


def test_each_event_is_told_once_and_nothing_else(busy):
    assert events(busy.ready(since="3d")) == {
        "901": "new",
        "902": "raised",
        "903": "moved_in",
        "904": "reopened",
        "905": "reopened",
        "906": "closed",
        "907": "closed",
        "908": "lowered",
        "909": "moved_out",
        "913": "new",
    }


def test_a_date_is_a_span_and_both_count_from_the_day_that_is_asked_about(busy):
    assert busy.ready(since=day(297).date()).news == busy.ready(since="3d").news
    assert events(busy.as_of(day(291)).ready("1.1.0", since="2d")) == {"912": "closed"}


def test_without_blockers_the_news_is_of_all_its_issues():
    issues = bug(900, 298, target="1.1", kind="Task"), bug(901, 280, target="1.1"), bug(902, 298)
    read = shop(*issues, routine=[], changes=[change(901, 298, "fix_versions", "", "1.1")])
    assert events(read.ready(since="3d")) == {"900": "new", "901": "moved_in"}


def test_it_says_how_the_answer_and_the_likely_date_moved(busy):
    turned = shop(blocker(899, 200, 210, target="1.1"), blocker(900, 299, target="1.1"), routine=[bug(1, 100)]).ready(
        since="2d"
    )
    assert 'The answer went from "ready" to "not ready".' in news_sentences(turned, turned.news)
    answer, then = busy.ready(since="3d"), busy.as_of(day(297)).ready("1.1.0")
    assert list(news_sentences(answer, answer.news))[-1].endswith(f"where it was {then.clear_by[0.85]}.")


@pytest.mark.parametrize(("known_from", "complete"), [(290, True), (298, False)])
def test_it_says_when_the_changes_are_only_partly_known(busy, known_from, complete):
    read = watched(busy, known_from)
    answer = read.ready(since="3d")
    assert ready_document(answer)["news"]["complete"] == complete
    assert ("only partly known" in markdown(ready_brief("app", read.reading, answer))) != complete


@pytest.mark.parametrize("since", ["3", "3m", "yesterday", "", "2999-01-01"])
def test_a_start_that_is_unclear_or_to_come_is_refused(busy, since):
    with pytest.raises(InputError, match="since"):
        busy.ready(since=since)


def test_titles_and_owners_stay_text_in_every_output():
    title, owner = "<b>[x](http://a.test) `y` ##[error]", "@all<i>"
    read = shop(blocker(900, 299, target="1.1", title=title, owners=(owner,)))
    brief, view = ready_brief("app", read.reading, read.ready(since="2d")), view_of(read)
    [answer] = view.releases
    page = render("release", project=view, answer=answer, news=view.news(answer), simulated=False, config_ok=True)
    assert json.loads(json.dumps(brief.document))["news"]["issues"][0]["title"] == title
    assert page.count("&lt;b&gt;[x](http://a.test) `y`") == 3
    assert owner not in page
    assert markdown(brief).count(r"\@&#8288;all\<i\>: \<b\>\[x\]") == 2
    assert "##[" not in "".join(line.text for line in text_lines(brief))
    assert "<b>[x]" in ElementTree.fromstring(junit(brief)).find(".//*[@name='open_blockers']/failure").text


def test_the_chart_of_the_queue_adds_up_with_the_news():
    """Both count the issues of an earlier release that this one contains."""
    issues = bug(900, 280, 298, target="1.1"), bug(901, 280, target="1.1"), bug(902, 299, target="1.2")
    answer = shop(*issues, routine=[]).ready("1.2.0", since="1w")
    assert events(answer) == {"900": "closed", "902": "new"}
    assert [week.open for week in answer.queue_flow[-2:]] == [2, 2]


def test_news_is_not_complete_beyond_what_has_been_read(busy):
    read = watched(busy, 0)
    assert "nothing after 2020-10-27" in replace(read, doubt=STALE).ready(since="3d").news.doubt
    assert "nothing after 2020-10-27" in read.ready(since=day(305).date()).news.doubt


def test_a_first_blocker_is_no_reason_to_say_that_the_date_has_come_nearer():
    news = shop(bug(900, 280, target="1.1"), blocker(901, 299, target="1.1"), routine=[]).ready(since="3d").news
    assert news.answer_then == "not_ready"
    assert news.likely_then is None


def test_the_totals_account_for_the_undecided_blockers_that_the_events_count():
    answer = shop(blocker(900, 298, target="1.1"), blocker(901, 298)).ready("1.1.0", since="3d")
    assert next(news_sentences(answer, answer.news)).endswith(
        "2 new, 1 closed. It had 1 open, and has 1, beside 1 undecided."
    )


def test_a_blocker_that_was_raised_just_after_the_last_report_has_not_held_the_release_before():
    def dates(raised_on):
        raised = change(900, raised_on, "severity", "Major", "Blocker")
        return shop(blocker(900, 20, target="1.1"), changes=[raised]).ready("1.1.0").clear_by

    assert dates(300.001) == dates(299.999)
