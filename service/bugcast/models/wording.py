"""Numbers as people say them."""

from bugcast.models.result import Estimate

NO_GROWTH = "Reports have not slowed enough to tell how many faults are left."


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
    amount = "less than one fault" if remaining.value < 0.95 else f"about {counted(remaining.value, 'fault')}"
    return f"Still to find: {amount}{likely_range(remaining)}."


def rate(per_unit: float, unit: str) -> str:
    """`about 3.5 a day`, `about one every 12 days`."""
    if per_unit >= 1:
        return f"about {number(per_unit)} per {unit.removesuffix('s')}"
    return f"about one every {number(1 / per_unit)} {unit}" if per_unit > 1e-9 else "next to none"
