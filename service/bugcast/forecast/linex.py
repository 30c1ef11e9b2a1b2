"""Rodrigues' stopping rule."""

from bugcast.models.jelinski_moranda import STOP_BELOW
from bugcast.models.result import Fit, Status

MODEL = "jelinski-moranda"
RECENT_IMPORT_DAYS = 90


def linex_says_stop(fit: Fit, since_import: float | None) -> bool:
    # What looked like an import may have been a real burst, and the fit has not seen it.
    if fit.status != Status.OK or (since_import is not None and since_import < RECENT_IMPORT_DAYS):
        return False
    return fit.estimates["linex_gap"].value < STOP_BELOW
