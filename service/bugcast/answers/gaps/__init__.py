"""The reasons to distrust the data. The modules here find them, and `answers/verdict.py` weighs them."""

from dataclasses import dataclass
from enum import Flag, StrEnum, auto
from typing import Self


class Question(Flag):
    READY = auto()
    STOP = auto()
    COMPARE = auto()
    ANY = READY | STOP | COMPARE


class Effect(StrEnum):
    NO_ANSWER = "no_answer"
    """Neither a yes nor a no can be given."""
    NO_YES = "no_yes"
    """A yes becomes "cannot tell". A plain no still stands."""
    CAVEAT = "caveat"
    """A yes has to mention it."""


_HIDES_ISSUES = True


class Cause(StrEnum):
    """Each has its name in JSON, and the questions that it affects. Some may also hide issues from a count.

    Where a release has to meet the objective, `ready` takes on the gaps of a stop as well.
    """

    questions: Question
    hides_issues: bool

    def __new__(cls, name: str, questions: Question = Question.ANY, hides_issues: bool = False) -> Self:
        member = str.__new__(cls, name)
        member._value_, member.questions, member.hides_issues = name, questions, hides_issues
        return member

    STALE = "stale", Question.ANY, _HIDES_ISSUES
    UNCONFIRMED = "unconfirmed", Question.READY
    NOT_READ = "not_read", Question.ANY
    PAST_UNREAD = "past_unread", Question.ANY, _HIDES_ISSUES
    PARTIAL_EXPORT = "partial_export", Question.ANY, _HIDES_ISSUES
    OLD_EXPORT = "old_export", Question.ANY, _HIDES_ISSUES
    OPEN_ISSUES_MISSING = "open_issues_missing", Question.ANY, _HIDES_ISSUES
    UNUSED_COLUMN = "unused_column", Question.ANY, _HIDES_ISSUES
    HIDDEN_ISSUES = "hidden_issues", Question.ANY
    FILE_END = "file_end", Question.ANY
    NONE_CLOSED = "none_closed", Question.ANY
    ALL_CLOSED = "all_closed", Question.ANY
    RECENT_IMPORT = "recent_import", Question.ANY

    NO_ISSUES = "no_issues", Question.READY
    OPEN_UNKNOWN = "open_unknown", Question.READY
    NO_BLOCKERS_EVER = "no_blockers_ever", Question.READY
    NOTHING_PLANNED = "nothing_planned", Question.READY
    OUTSIDE_THE_PLAN = "outside_the_plan", Question.READY
    FEW_BLOCKERS_EVER = "few_blockers_ever", Question.READY
    NO_NEXT_RELEASE = "no_next_release", Question.READY
    NEXT_RELEASE_UNSURE = "next_release_unsure", Question.READY
    UNNAMED_RELEASE = "unnamed_release", Question.READY, _HIDES_ISSUES
    UNPLANNED_RELEASE = "unplanned_release", Question.READY
    NOTHING_OPEN = "nothing_open", Question.READY, _HIDES_ISSUES
    SHARED_NUMBER = "shared_number", Question.READY
    UNSCHEDULED_BLOCKERS = "unscheduled_blockers", Question.READY
    STRANDED_BLOCKERS = "stranded_blockers", Question.READY
    PUT_OFF_BLOCKERS = "put_off_blockers", Question.READY
    BLOCKERS_ELSEWHERE = "blockers_elsewhere", Question.READY
    UNKNOWN_MARK = "unknown_mark", Question.READY | Question.STOP, _HIDES_ISSUES
    UNKNOWN_SEVERITY = "unknown_severity", Question.READY | Question.COMPARE, _HIDES_ISSUES
    CLOSING_TIMES_UNKNOWN = "closing_times_unknown", Question.READY | Question.STOP, _HIDES_ISSUES
    NO_FORECAST = "no_forecast", Question.READY | Question.STOP

    FAILED_FIT = "failed_fit", Question.STOP
    NO_CALENDAR = "no_calendar", Question.STOP
    UNSEEN_TYPES = "unseen_types", Question.STOP
    USERS_MOVED_ON = "users_moved_on", Question.STOP
    AWAITING_TRIAGE = "awaiting_triage", Question.STOP
    MOSTLY_UNVERSIONED = "mostly_unversioned", Question.STOP
    UNVERSIONED_REPORTS = "unversioned_reports", Question.STOP
    UNPLACED_SEVERE = "unplaced_severe", Question.STOP
    TWIN_VERSION = "twin_version", Question.STOP
    SUPERSEDED = "superseded", Question.STOP
    PROJECT_NOT_SETTLED = "project_not_settled", Question.STOP
    EFFORT_MISSING = "effort_missing", Question.STOP
    EFFORT_STALE = "effort_stale", Question.STOP
    EFFORT_STARTS_LATE = "effort_starts_late", Question.STOP
    EFFORT_HOLE = "effort_hole", Question.STOP
    EFFORT_UNRELATED = "effort_unrelated", Question.STOP
    EFFORT_FELL = "effort_fell", Question.STOP
    EFFORT_ONLY_RISES = "effort_only_rises", Question.STOP
    EFFORT_OF_PROJECT = "effort_of_project", Question.STOP

    EFFORT_UNREADABLE = "effort_unreadable", Question.STOP | Question.COMPARE
    FEW_REPORTS = "few_reports", Question.STOP | Question.COMPARE
    SHORT_HISTORY = "short_history", Question.STOP | Question.COMPARE
    NOT_SHIPPED = "not_shipped", Question.STOP | Question.COMPARE
    MILESTONES_ONLY = "milestones_only", Question.STOP | Question.COMPARE
    MOSTLY_UNKNOWN = "mostly_unknown", Question.STOP | Question.COMPARE
    UNKNOWN_OUTCOME = "unknown_outcome", Question.STOP | Question.COMPARE
    UNKNOWN_TYPE = "unknown_type", Question.STOP | Question.COMPARE
    GIVEN_BY_DATE = "given_by_date", Question.STOP | Question.COMPARE
    DATING_CONTRADICTED = "dating_contradicted", Question.STOP | Question.COMPARE
    UNDATED_RELEASE = "undated_release", Question.STOP | Question.COMPARE

    NO_SEVERE_TYPE = "no_severe_type", Question.COMPARE
    NO_SEVERE_REPORT = "no_severe_report", Question.COMPARE
    UNRATED_REPORTS = "unrated_reports", Question.COMPARE
    TARGETS_COMPARED = "targets_compared", Question.COMPARE
    MORE_BLOCKERS = "more_blockers", Question.COMPARE
    MARGIN = "margin", Question.COMPARE
    WIDE_INTERVAL = "wide_interval", Question.COMPARE
    TYPE_IN_DOUBT = "type_in_doubt", Question.COMPARE
    WORSE_LATELY = "worse_lately", Question.COMPARE
    SHARED_REPORTS = "shared_reports", Question.COMPARE
    PRE_RELEASE_OUT = "pre_release_out", Question.COMPARE
    NOT_YET_RATED = "not_yet_rated", Question.COMPARE
    MORE_SEVERE_REPORTS = "more_severe_reports", Question.COMPARE
    RATE_IN_DOUBT = "rate_in_doubt", Question.COMPARE
    EFFORT_NOT_COMPARED = "effort_not_compared", Question.COMPARE


@dataclass(frozen=True)
class Gap:
    name: Cause
    effect: Effect
    words: str
    """The cause, and the remedy if there is one."""
