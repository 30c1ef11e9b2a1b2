"""Results as the DataFrames of the Python API. Columns are only ever added."""

import pandas as pd

from bugcast.defects.histories import clocked
from bugcast.defects.table import Defects
from bugcast.forecast.outlook import Outlook
from bugcast.models.history import BASELINE
from bugcast.releases.version import ALL
from bugcast.store.records import Triage

_WORDS = ["kind", "severity", "labels", "found_in", "status", "resolution", "fix_versions", "components"]


def defects_frame(defects: Defects) -> pd.DataFrame:
    if defects.issues.log:
        return pd.DataFrame({"time": clocked(defects, ALL).history.times, "type": BASELINE})
    ids, urls = (
        pd.Series([texts[row] for row in defects.table.index], dtype=object)
        for texts in (defects.issues.ids, defects.issues.urls)
    )
    table = defects.table.join(defects.every_issue["updated"]).reset_index(drop=True).assign(id=ids, url=urls)
    streams: list[tuple[str, ...]] = [()] * len(table)
    for version in defects.versions[1:]:
        for row in defects.rows(version).tolist():
            streams[row] += (version,)
    triages = pd.DataFrame(list(defects.issues.triages), columns=Triage._fields).iloc[table["triage"]]
    own = {
        "id": table["id"],
        "created": _moments(table["created"]),
        "updated": _moments(table["updated"]),
        "resolved": _moments(table["resolved"]),
        "open": table["open"],
        "type": table["type"],
        "versions": pd.Series(streams, dtype=object),
    }
    words = triages.rename(columns={"versions": "found_in"}).reset_index(drop=True)
    return pd.DataFrame(own).join([words[_WORDS], table[["imported", "url"]], words[["priority", "flags", "fields"]]])


def forecast_frame(outlook: Outlook) -> pd.DataFrame:
    rows = [
        (days, name, estimate.value, estimate.lower, estimate.upper)
        for days, forecast in outlook.forecasts.items()
        for name, estimate in forecast.estimates.items()
    ]
    return pd.DataFrame(rows, columns=["days", "type", "median", "lower", "upper"]).set_index(["days", "type"])


def _moments(seconds: "pd.Series[float]") -> "pd.Series[pd.Timestamp]":
    return pd.to_datetime(seconds, unit="s", utc=True).dt.round("us")
