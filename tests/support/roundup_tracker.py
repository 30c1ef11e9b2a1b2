"""A real Roundup tracker on loopback."""

import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from roundup import hyperdb, instance, password
from roundup.anypy.strings import repr_export

from support import simulated
from support.processes import Server
from support.server import Answer, LocalServer

# Roundup's own handler. Its launcher would drop root for a user who cannot read the test's folder.
SERVE = """
import http.server, sys
from roundup import instance
from roundup.scripts.roundup_server import RoundupRequestHandler as Handler, ServerConfig
Handler.TRACKER_HOMES, Handler.CONFIG = {"bugs": sys.argv[1]}, ServerConfig()
Handler.TRACKERS, Handler.DEBUG_MODE = {"bugs": instance.open(sys.argv[1], optimize=1)}, False
http.server.HTTPServer(("127.0.0.1", int(sys.argv[2])), Handler).serve_forever()
"""
PASSWORD = "correct horse"
# A bug is private while a file of its number exists, so that hiding it leaves its `activity` alone.
PRIVATE_BUGS = """
import os
role = db.security.role["anonymous"]
if hasattr(role, "_permissions"):
    role._permissions["View"].pop("bug")
else:
    role.permissions[:] = [one for one in role.permissions if (one.name, one.klass) != ("View", "bug")]
def is_public(db, user, bug):
    return not os.path.exists(os.path.join(db.config.HOME, "private-" + bug))
db.security.addPermissionToRole("Anonymous", db.security.addPermission(name="View", klass="bug", check=is_public))
"""
# Without this, a `View` with a check makes Roundup drop every filter.
SEARCH = 'db.security.addPermissionToRole("Anonymous", db.security.addPermission(name="Search", klass="bug"))'


@cache
def _opened(home, schema):
    """Compiling a tracker's code takes longer than most edits, so it is done again only for another schema."""
    return instance.open(home, optimize=1)


class Roundup(Server):
    health = "/bugs/"

    def __init__(self, folder, template="devel", python=sys.executable):
        """`python` may have another release of Roundup."""
        super().__init__(folder)
        self.home = str(folder / f"roundup-{self.port}")
        self.web = f"{self.url}/bugs/"
        self.source = {"kind": "roundup", "url": self.web}
        self.item = "bug" if template == "devel" else "issue"
        self.command = [python, "-c", SERVE, self.home, self.port]
        options = f"tracker_web={self.web},mail_domain=example.invalid,mail_host=127.0.0.1,mail_debug={self.home}/mail"
        for arguments in (
            ["install", template, "sqlite", options + ",password_pbkdf2_default_rounds=1000"],
            ["initialise", "admin"],
        ):
            admin = [python, "-c", "from roundup.scripts.roundup_admin import run; run()", "-i", self.home]
            subprocess.run([*admin, *arguments], check=True, capture_output=True)
        with self.database() as db:
            secret = password.Password(PASSWORD, config=db.config)
            db.user.create(username="poller", password=secret, roles="User", timezone="-8")

    @contextmanager
    def database(self):
        db = _opened(self.home, Path(self.home, "schema.py").read_text()).open("admin")
        try:
            yield db
            db.commit()
        finally:
            db.close()

    def grant(self, code):
        """Add permissions, as an admin would in the schema."""
        with Path(self.home, "schema.py").open("a") as schema:
            schema.write(f"\n{code}\n")

    def load(self, issues):
        """Import `Issue`s with their dates. Their ids must be numbers."""
        with self.database() as db:
            items = db.getclass(self.item)
            lists = {name: [] for name, kind in items.getprops().items() if isinstance(kind, hyperdb.Multilink)}
            links = cache(lambda *fields: self._links(db, dict(fields)))
            for issue in issues:
                fields = {"type": issue.kind, "severity": issue.severity, "resolution": issue.resolution}
                fields |= {"status": issue.status, "versions": issue.versions, "keywords": issue.labels}
                fields |= {"components": issue.components, "priority": issue.priority}
                if self.item == "issue":
                    fields = {"priority": issue.kind, "status": issue.status, "keyword": issue.labels}
                fields["assignee" if self.item == "bug" else "assignedto"] = next(iter(issue.owners), "")
                row = {
                    "id": issue.id,
                    "title": issue.title or "simulated",
                    "creator": "1",
                    "actor": "1",
                    "is retired": False,
                }
                row |= lists | links(*fields.items())
                for name, moment in (("creation", issue.created), ("activity", issue.updated)):
                    row[name] = (*moment.timetuple()[:6], 0, 0, 0)
                items.import_list(list(row), [repr_export(value) for value in row.values()])
            db.setid(self.item, str(max(map(int, items.getnodeids()), default=0)))

    def add(self, **fields):
        with self.database() as db:
            return db.getclass(self.item).create(title="simulated", **self._links(db, fields))

    def edit(self, issue, **fields):
        with self.database() as db:
            db.getclass(self.item).set(issue, **self._links(db, fields))

    def retire(self, issue):
        with self.database() as db:
            db.getclass(self.item).retire(issue)

    def allow_private_bugs(self, *, searchable=True):
        """Before the server starts."""
        self.grant(PRIVATE_BUGS + (SEARCH if searchable else ""))

    # What `support.living` has a team do.

    def file(self, *, blocker, target):
        bug = self.add(type="behavior", status="open", priority="immediate" if blocker else "normal")
        self.retarget(bug, target)
        return bug

    def mark(self, bug, *, blocker):
        self.edit(bug, priority="immediate" if blocker else "normal")

    def retarget(self, bug, target):
        with self.database() as db:
            for milestone in db.milestone.list():
                bugs = [one for one in db.milestone.get(milestone, "bugs") if one != bug]
                is_target = db.milestone.get(milestone, "title") == target
                db.milestone.set(milestone, bugs=[*bugs, bug] if is_target else bugs)

    def close(self, bug):
        self.edit(bug, status="closed")

    def reopen(self, bug):
        self.edit(bug, status="open")

    def hide(self, bug):
        Path(self.home, f"private-{bug}").touch()

    def show(self, bug):
        Path(self.home, f"private-{bug}").unlink()

    def plan(self, name, due):
        with self.database() as db:
            db.milestone.create(title=name, release_date=f"{due:%Y-%m-%d}", status=db.status.lookup("open"))

    def ship(self, name, when):
        with self.database() as db:
            db.milestone.set(_milestone(db, name), release_date=f"{when:%Y-%m-%d}", status=db.status.lookup("closed"))

    def rename_release(self, old, new):
        with self.database() as db:
            db.milestone.set(_milestone(db, old), title=new)

    def delete_release(self, name, heir=None):
        with self.database() as db:
            if heir:
                bugs = [bug for one in (name, heir) for bug in db.milestone.get(_milestone(db, one), "bugs")]
                db.milestone.set(_milestone(db, heir), bugs=bugs)
            db.milestone.retire(_milestone(db, name))

    def _links(self, db, fields):
        properties = db.getclass(self.item).getprops()

        def link(field, name):
            values = db.getclass(properties[field].classname)
            try:
                return values.lookup(name)
            except KeyError:
                return values.create(**{values.getkey(): name})

        return {
            field: [link(field, name) for name in value] if isinstance(value, tuple) else link(field, value)
            for field, value in fields.items()
            if value
        }


def _milestone(db, name):
    return next(one for one in db.milestone.list() if db.milestone.get(one, "title") == name)


class ProxiedRoundup(LocalServer):
    """The real tracker behind a relay, which lets a test count its requests and inject faults."""

    def __init__(self, tracker):
        super().__init__()
        self.source = {"url": f"{self.url}/bugs/"}
        self._tracker = tracker
        self.load = tracker.load
        self.retire = tracker.retire
        with tracker.database() as db:
            for number in db.bug.getnodeids():
                db.bug.destroy(number)

    @property
    def issues(self):
        with self._tracker.database() as db:
            names = {
                number: [db.keyword.get(link, "name") for link in db.bug.get(number, "keywords")]
                for number in db.bug.list()
            }
        return {number: simulated.issue(number, 0, labels=tuple(labels)) for number, labels in names.items()}

    def add(self, labels=()):
        return self._tracker.add(keywords=labels)

    def edit(self, number, labels):
        self._tracker.edit(number, keywords=labels)

    def respond(self, request):
        login = {"Authorization": request.headers.get("Authorization")}
        reply = self._tracker.get(request.path, params=request.query, headers=login)
        return Answer(
            reply.content, reply.status_code, {"Content-Type": reply.headers.get("Content-Type")}, sized=False
        )
