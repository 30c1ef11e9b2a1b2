"""Numbers as people say them."""

import math

from bugcast.models.result import Estimate

NO_GROWTH = "Reports have not slowed enough to tell how many faults are left."

_TIMES_AS_MANY = {
    0: "next to none",
    1 / 10: "a tenth as many",
    1 / 5: "a fifth as many",
    1 / 4: "a quarter as many",
    1 / 3: "a third as many",
    1 / 2: "half as many",
    2 / 3: "a third fewer",
    3 / 4: "a quarter fewer",
    4 / 5: "a fifth fewer",
    9 / 10: "a tenth fewer",
    1: "just as many",
    1.1: "a tenth more",
    5 / 4: "a quarter more",
    4 / 3: "a third more",
    3 / 2: "50% more",
    7 / 4: "75% more",
    2: "twice as many",
    **{times: f"{times} times as many" for times in (2.5, *range(3, 11))},
    math.inf: "over 10 times as many",
}


def number(value: float) -> str:
    """Round to what a reader can use: 1,234, 11, 2.6, 0.043."""
    if abs(value) < 0.001:
        return "0"
    return f"{value:,.0f}" if abs(value) >= 9.95 else f"{value:.2g}"


def percent(probability: float) -> str:
    """Never rounds to certainty."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def share_percent(share: float) -> str:
    """Of what was counted, so it may be 0% or 100%."""
    return f"{share:.1%}" if 0 < share < 0.02 else f"{share:.0%}"


def times_as_many(ratio: float, *, at_most: bool) -> str:
    """`a third fewer`, `twice as many`: the nearest on one side, so that a range is only ever widened."""
    below, above = ([step for step in _TIMES_AS_MANY if sign * step <= sign * ratio] for sign in (1, -1))
    return _TIMES_AS_MANY[below[-1] if at_most else above[0]]


def counted(count: float, noun: str) -> str:
    """`1 report`, `11 reports`."""
    said = number(count)
    return f"{said} {noun}" if said == "1" else f"{said} {noun}s"


def likely_range(estimate: Estimate) -> str:
    """` (likely 7 to 19)`, to follow the value; empty where there is no interval."""
    if estimate.lower is None:
        return ""
    if estimate.upper is None:
        return f" (likely {number(estimate.lower)} or more)"
    lower, upper = number(estimate.lower), number(estimate.upper)
    return "" if lower == upper else f" (likely {lower} to {upper})"


def faults_left(remaining: Estimate) -> str:
    """Faults come whole, so the range is rounded outwards."""
    value = round(remaining.value)
    lower = None if remaining.lower is None else min(math.floor(remaining.lower), value)
    upper = None if remaining.upper is None else max(math.ceil(round(remaining.upper, 1)), value)
    if not value:
        return "Still to find: probably no fault" + (f", and likely no more than {upper:,}." if upper else ".")
    return f"Still to find: about {counted(value, 'fault')}{likely_range(Estimate(value, lower, upper))}."


def rate(per_unit: float, unit: str) -> str:
    """`about 3.5 a day`, `about one every 12 days`."""
    if per_unit >= 1:
        return f"about {number(per_unit)} per {unit.removesuffix('s')}"
    return f"about one every {number(1 / per_unit)} {unit}" if per_unit > 1e-9 else "next to none"
