from dataclasses import replace
from datetime import timedelta
from itertools import count
from typing import get_args
from urllib.parse import urlencode

from bugcast.store.records import Triage
from bugcast_connectors.issue import ChangedField, Release
from bugcast_connectors.transport.changes import difference
from support.server import LocalServer
from support.simulated import day, issue

TOKEN = "s3cret-t0ken"


def address(name):
    return f"{name}@example.invalid"


def stamp(moment):
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


class Hosted(LocalServer):
    """Holds `Issue`s. `page_size` is the cap that the server puts on whatever is asked for.

    `extra` has more of the tracker's own JSON for an issue, by its id. `BLOCKER`, `ORDINARY`, `OPEN` and `CLOSED` are
    the fields that say so in this tracker.
    """

    BLOCKER, ORDINARY = {"labels": ("release-blocker",)}, {"labels": ()}
    OPEN, CLOSED = {"status": "open", "closed": False}, {"status": "closed", "closed": True}

    def __init__(self, page_size=100):
        super().__init__()
        self.issues, self.page_size = {}, page_size
        self.releases, self.changes = [], []
        self.extra, self.hidden, self._ids, self._unused_ids = {}, {}, {}, count(101)
        self.restricted = set()
        """The ids of those that are marked confidential, though the account sees them."""
        self.now = day(1000)
        self._last_id = 0

    def load(self, issues):
        self.issues |= {one.id: one for one in issues}
        self._last_id = max(map(int, self.issues), default=0)

    def add(self, **fields):
        self._last_id += 1
        self.issues[str(self._last_id)] = replace(issue(self._last_id, 999), **fields, updated=self._tick())
        return str(self._last_id)

    def edit(self, number, **fields):
        self.issues[number] = replace(self.issues[number], **fields, updated=self._tick())

    def retire(self, number):
        del self.issues[number]

    def id_of(self, field, name):
        """It outlives a rename."""
        if (field, name) not in self._ids:
            self._ids[field, name] = next(self._unused_ids)
        return self._ids[field, name]

    def rewrite(self, field, old, new=None):
        """As trackers do it: in every issue, and without moving an update time."""
        for held in (self.issues, self.hidden):
            for number, one in held.items():
                values = (new if value == old else value for value in getattr(one, field))
                held[number] = replace(one, **{field: tuple(dict.fromkeys(filter(None, values)))})

    def rename(self, field, old, new):
        self.id_of(field, old)
        self._ids[field, new] = self._ids.pop((field, old))
        self.rewrite(field, old, new)

    # What `support.living` has a team do.

    def file(self, *, blocker, target):
        marks = self.BLOCKER if blocker else self.ORDINARY
        return self.add(created=self.now, **self.OPEN | marks, fix_versions=(target,) if target else ())

    def mark(self, number, *, blocker):
        self._logged_edit(number, **self.BLOCKER if blocker else self.ORDINARY)

    def retarget(self, number, target):
        self._logged_edit(number, fix_versions=(target,) if target else ())

    def close(self, number):
        self._logged_edit(number, **self.CLOSED, resolved=self.now)

    def reopen(self, number):
        self._logged_edit(number, **self.OPEN, resolved=None)

    def hide(self, number):
        self.hidden[number] = self.issues.pop(number)

    def show(self, number):
        self.issues[number] = self.hidden.pop(number)

    def plan(self, name, due):
        self.releases.append(Release(name=name, date=due, shipped=False))

    def ship(self, name, when):
        self.releases = [replace(one, date=when, shipped=True) if one.name == name else one for one in self.releases]

    def rename_release(self, old, new):
        self.releases = [replace(one, name=new) if one.name == old else one for one in self.releases]
        self.rename("fix_versions", old, new)

    def delete_release(self, name, heir=None):
        """With an `heir` it is a merge."""
        self.releases = [one for one in self.releases if one.name != name]
        self._ids.pop(("fix_versions", name), None)
        self.rewrite("fix_versions", name, heir)

    def _logged_edit(self, number, **fields):
        before = Triage.of(self.issues[number])
        self.edit(number, **fields)
        for field in fields.keys() & get_args(ChangedField):
            self.changes += difference(
                number, self.now, field, before.words(field), Triage.of(self.issues[number]).words(field)
            )

    def _tick(self):
        self.now += timedelta(seconds=1)
        return self.now

    def by_update(self, keep):
        return sorted(
            (one for one in self.issues.values() if keep(one.updated)), key=lambda one: (one.updated, int(one.id))
        )

    def changes_of(self, number):
        return [change for change in self.changes if change.issue == number]

    def link(self, path, query):
        return {"Link": f'<{self.url}{path}?{urlencode(query, doseq=True)}>; rel="next"'}
