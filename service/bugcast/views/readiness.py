"""A release's readiness as sentences and JSON."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from bugcast.analysis.snapshot import ReleaseView
from bugcast.common.clock import iso_date
from bugcast.forecast.if_shipped import HORIZONS, IfShipped
from bugcast.forecast.scoring import LEVELS
from bugcast.models.result import Estimate
from bugcast.models.wording import counted, likely_range, percent
from bugcast.verdicts.conditions import chance_words
from bugcast.verdicts.decision import Condition, Verdict

_RECENT_WEEKS = 4
_SHOWN_COMPONENTS = 5

IF_SHIPPED_HEADINGS = ("reports of its line", *(title for days in HORIZONS for title in (f"in {days} days", "severe")))
CONDITION_TITLES = {
    "open_blockers": "open blockers",
    "surge": "surge of reports",
    "open_critical": "open critical defects",
    "open_defects": "open defects",
    "untriaged": "untriaged reports",
    "unscheduled_blockers": "other blockers with no target",
    "objective": "chance of the objective",
    "objective_chance": "chance of the objective",
    "recent_defects": "recent defects",
    "days_held": "days that it has held",
}


def condition_row(condition: Condition) -> list[str]:
    """Its title, value and limit."""

    def shown(figure: float | None, absent: str) -> str:
        if figure is None:
            return absent
        if condition.name == "surge":
            return "yes" if figure else "no"
        return chance_words(figure, condition.limit) if condition.name.startswith("objective") else f"{figure:,.0f}"

    title = CONDITION_TITLES.get(condition.name, condition.name.replace("_", " "))
    return [title, shown(condition.value, "unknown"), shown(condition.limit, "none")]


def when_sentences(view: ReleaseView, by: float | None = None) -> Iterator[str]:
    if not view.open_blockers:
        if view.planned_at:
            yield f"It is planned for {iso_date(view.planned_at)}."
        return
    if view.clearance is None:
        yield "No date can be given, as the times at which issues were closed are not known."
        return
    if not view.clearance.draining:
        yield "The blockers are not being cleared faster than they come, so no date can be given."
    elif dated := {level: moment for level, moment in view.clear_by.items() if moment}:
        dates = ", ".join(f"{level:.0%} by {iso_date(moment)}" for level, moment in dated.items())
        beyond = [f"{level:.0%}" for level in view.clear_by if level not in dated]
        yield f"The chance that the blockers are cleared is {dates}." + (
            f" It stays under {beyond[0]} for a year." if beyond else ""
        )
    else:
        yield "The blockers are unlikely to be cleared within a year."
    if (day := by or view.planned_at) and (chance := view.chance_by(by)) is not None:
        what = iso_date(day) if by else f"the planned date, {iso_date(day)},"
        yield (
            f"The date {iso_date(day)} has passed."
            if view.is_past(day)
            else f"The chance of making {what} is {percent(chance)}."
        )


def found_and_closed(finds: int, fixes: int) -> str:
    return f"{finds:,} of its issues {'was' if finds == 1 else 'were'} found and {fixes:,} closed"


def flow_sentences(view: ReleaseView) -> Iterator[str]:
    if recent := view.flow[-_RECENT_WEEKS:]:
        finds, fixes = sum(week.finds for week in recent), sum(week.fixes for week in recent)
        swept = sum(week.mass_closings for week in recent)
        aside = f", beside {swept:,} in mass closings" if swept else ""
        yield f"In the last {_RECENT_WEEKS} weeks {found_and_closed(finds, fixes)}{aside}."
    for days, forecast in view.open_forecasts.items():
        lowest, _, median, _, highest = forecast.quantiles
        subject = "The project has" if view.stream == "all" else f"Of the defects found in {view.stream},"
        now = (
            f"{counted(view.stream_open, 'open defect')}."
            if view.stream == "all"
            else f"{view.stream_open:,} {'is' if view.stream_open == 1 else 'are'} open."
        )
        lead = f"{subject} {now} " if days == min(view.open_forecasts) else ""
        likely = likely_range(Estimate(median, lowest, highest))
        yield f"{lead}In {days} days about {median:,.0f} should be open{likely}."
    if any(view.components):
        held = [f"{name or 'no component'} ({count:,})" for name, count in view.components.items()]
        more = f", and {len(held) - _SHOWN_COMPONENTS:,} more" if len(held) > _SHOWN_COMPONENTS else ""
        yield f"Its open severe issues are in {', '.join(held[:_SHOWN_COMPONENTS])}{more}."


def if_shipped_rows(expected: IfShipped) -> list[list[str]]:
    """Under `IF_SHIPPED_HEADINGS`."""

    def ranged(estimate: Estimate | None) -> str:
        if estimate is None:
            return ""
        lower, upper = f"{estimate.lower:,.0f}", f"{estimate.upper:,.0f}"
        return f"{estimate.value:,.0f}" + f" ({lower} to {upper})" * (lower != upper)

    rows = [
        [
            "if it ships now",
            *(ranged(kind.get(days)) for days in HORIZONS for kind in (expected.reports, expected.severe)),
        ]
    ]
    for one in expected.earlier:
        counts = (kind.get(days) for days in HORIZONS for kind in (one.reports, one.severe if expected.severe else {}))
        rows.append([f"after {one.release}", *("" if count is None else f"{count:,}" for count in counts)])
    return rows


def _if_shipped_document(expected: IfShipped) -> dict[str, Any]:
    def by_days(reports: Mapping[int, Any], severe: Mapping[int, Any]) -> dict[str, Any]:
        return {f"{days}d": {"all": reports[days], "severe": severe.get(days)} for days in reports}

    plain = asdict(expected)
    earlier = [{"version": one.release, **by_days(one.reports, one.severe)} for one in expected.earlier]
    return by_days(plain["reports"], plain["severe"]) | {"earlier": earlier}


def known_conditions(verdict: Verdict) -> Iterator[Condition]:
    """Nothing is known of a release that no issue names, and an unknown value meets no limit."""
    unnamed = any(gap.name == "unnamed_release" for gap in verdict.gaps)
    for condition in verdict.conditions:
        unknown = condition.value is None or (unnamed and not condition.value)
        yield replace(condition, value=None, met=condition.limit is None) if unknown else condition


def condition_document(condition: Condition) -> dict[str, Any]:
    issues = [issue._asdict() for issue in condition.issues]
    return {name: getattr(condition, name) for name in ("name", "value", "limit", "met")} | {"issues": issues}


def ready_document(view: ReleaseView, by: float | None = None, *, fresh: bool = True) -> dict[str, Any]:
    verdict, release = view.verdict(fresh=fresh), view.release
    return {
        "version": release and release.name,
        "line": release and release.line,
        "answer": verdict.answer,
        "reasons": [*verdict.reasons, *(when_sentences(view, by) if view.open_blockers and fresh else ())],
        "conditions": [condition_document(condition) for condition in known_conditions(verdict)],
        "gaps": [asdict(gap) for gap in verdict.gaps],
        "clear_by": {str(level): _date(moment if fresh else None) for level, moment in view.clear_by.items()},
        "draining": view.clearance and view.clearance.draining,
        "planned": _date(view.planned_at),
        "by": _date(by or view.planned_at),
        "chance_by": view.chance_by(by) if fresh else None,
        "weeks": [week._asdict() | {"end": iso_date(week.end)} for week in view.flow],
        "open_forecast": {f"{days}d": quantiles_document(one.quantiles) for days, one in view.open_forecasts.items()},
        "if_shipped_now": view.if_shipped and _if_shipped_document(view.if_shipped),
        "components": view.components,
    }


def quantiles_document(quantiles: Iterable[float]) -> dict[str, int]:
    return {str(level): int(count) for level, count in zip(LEVELS, quantiles, strict=True)}


def _date(moment: float | None) -> str | None:
    return None if moment is None else iso_date(moment)
