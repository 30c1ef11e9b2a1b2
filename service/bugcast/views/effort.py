"""Reports per unit of effort, as JSON and as sentences."""

from dataclasses import asdict
from typing import Any

from bugcast.common.clock import DAY, iso_date, iso_time
from bugcast.defects.effort_rates import RECENT_DAYS, EffortRate
from bugcast.models.wording import counted


def effort_document(rate: EffortRate) -> dict[str, Any]:
    weeks = [asdict(week) | {"end": iso_time(week.end)} for week in rate.weeks]
    return asdict(rate) | {"known_until": iso_time(rate.known_until), "weeks": weeks}


def effort_sentence(rate: EffortRate) -> str:
    whose = ", of the whole project" * rate.project_wide
    overall = "" if rate.per_unit is None else f", or {rate.per_unit:.3g} per unit"
    recent = "there was none" if rate.recent_per_unit is None else f"it brought {rate.recent_per_unit:.3g} per unit"
    level = f", at {rate.recent_level:.0%} of its usual level" if rate.recent_level else ""
    return (
        f'Effort "{rate.measure}"{whose}: {counted(rate.reports, "report")} for {round(rate.total, 1):,.12g}{overall}. '
        f"In the {RECENT_DAYS} days to {iso_date(rate.known_until - DAY)} {recent}{level}."
    )
