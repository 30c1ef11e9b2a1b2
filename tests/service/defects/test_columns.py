from hypothesis import given
from hypothesis import strategies as st

from bugcast.defects.change_log import ChangeLog
from bugcast.defects.texts import Texts
from bugcast.store.records import LoggedChange

WORDS = st.tuples(st.sampled_from("ab"))
CHANGES = st.builds(LoggedChange, st.sampled_from("123"), st.floats(0, 9), st.just("status"), WORDS, WORDS)


@given(st.lists(st.text(st.characters())))
def test_texts_come_back_as_they_were(words):
    texts = Texts()
    for word in words:
        texts.append(word)
    assert list(texts) == words


@given(st.lists(CHANGES))
def test_each_issue_gets_its_own_changes_in_their_order(changes):
    log = ChangeLog()
    for change in changes:
        log.add(change.issue, change)
    for issue in "123":
        assert log.of(issue) == [one._replace(issue="") for one in changes if one.issue == issue]
