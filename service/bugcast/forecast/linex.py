"""Rodrigues' stopping rule."""

from bugcast.models.jelinski_moranda import STOP_BELOW
from bugcast.models.result import Fit, Status

MODEL = "jelinski-moranda"


def linex_says_stop(fit: Fit) -> bool:
    return fit.status == Status.OK and fit.estimates["linex_gap"].value < STOP_BELOW
