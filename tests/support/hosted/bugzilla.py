import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qs

from support.hosted.base import TOKEN, Hosted, address, stamp
from support.server import Answer
from support.simulated import issue

LOGGED = {"labels": "keywords", "versions": "version", "fix_versions": "target_milestone", "components": "component"}
SEARCHED = {"bug_id": "id", "bug_severity": "severity", "bug_status": "status", "bug_type": "type"}
SEARCHED |= {"blocked": "blocks", "status_whiteboard": "whiteboard", "flagtypes.name": "flags"}
CHOICES = {
    "bug_severity": ("blocker", "critical", "major", "normal", "minor", "trivial", "enhancement"),
    "priority": ("Highest", "High", "Normal", "Low", "Lowest", "---"),
    "bug_status": ("UNCONFIRMED", "CONFIRMED", "IN_PROGRESS", "RESOLVED", "VERIFIED"),
}
OPERATORS = {
    "equals": lambda text, wanted: text == wanted,
    "greaterthan": lambda text, wanted: int(text) > int(wanted),
    "substring": lambda text, wanted: wanted in text,
    "regexp": lambda text, wanted: re.search(wanted, text),
    "anyexact": lambda text, wanted: text in wanted.split(","),
    "anywordssubstr": lambda text, wanted: any(word in text for word in wanted.split()),
}


class Bugzilla(Hosted):
    root, fork = "/bugzilla/rest", "stock"
    unsearchable = ()
    """The fields that a search is refused for."""
    BLOCKER, ORDINARY = {"severity": "blocker"}, {"severity": "normal"}
    OPEN = {"status": "CONFIRMED", "closed": False, "resolution": ""}
    CLOSED = {"status": "RESOLVED", "closed": True, "resolution": "FIXED"}

    def __enter__(self):
        self._folder = TemporaryDirectory()
        self._table = Path(self._folder.name, "releases.csv")
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        self._folder.cleanup()

    @property
    def source(self):
        dates = {"releases": self._table} if self._table.exists() else {}
        return {"url": f"{self.url}/bugzilla/", "project": "App", **dates}

    def respond(self, request):
        path, query = request.path.removeprefix(self.root), request.query
        if not request.path.startswith(f"{self.root}/"):
            return Answer(b"<html>", 404)
        if len(request.target) > 8100:
            return Answer(b"<html>", 414)
        if path == "/version":
            return Answer({"version": "5.2"})
        key = query.get("Bugzilla_api_key", TOKEN)
        if self.fork == "redhat":
            if "Bugzilla_api_key" in query:
                return Answer({"error": True, "code": 32000, "message": "Use the 'Authorization' header."}, 400)
            key = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if key != TOKEN:
            return Answer({"error": True, "code": 306, "message": f"The API key {key} is invalid."}, 400)
        lists = parse_qs(request.target.partition("?")[2])
        if path == "/product":
            return Answer({"products": [self.product(name) for name in lists["names"]]})
        if path == "/field/bug":
            return Answer({"fields": [self.field(name) for name in lists["names"]]})
        if path.endswith("/history"):
            ids = [path.split("/")[2], *lists.get("ids", ())]
            return Answer({"bugs": [{"id": int(number), "history": self.history(number)} for number in ids]})
        return self.search(query, lists) if path == "/bug" else Answer({"error": True, "code": 32614}, 404)

    def product(self, name):
        if name != "App":
            return {"milestones": [], "versions": []}
        milestones = (self.value("fix_versions", one.name, not one.archived) for one in self.releases)
        found_in = dict.fromkeys(("unspecified", *(name for one in self.issues.values() for name in one.versions)))
        return {
            "milestones": [self.value("fix_versions", "---"), *milestones],
            "versions": [self.value("versions", name) for name in found_in],
        }

    def value(self, field, name, is_active=True):
        return {"id": self.id_of(field, name), "name": name, "is_active": is_active}

    def field(self, name):
        held = (getattr(one, SEARCHED.get(name, name)) for one in (*self.issues.values(), *self.hidden.values()))
        return {"name": name, "values": [{"name": one} for one in dict.fromkeys((*CHOICES[name], *held)) if one]}

    def search(self, query, lists):
        rows = [{letter: query.get(f"{letter}{n}") for letter in "fovj"} for n in range(len(query)) if f"f{n}" in query]
        known = {*SEARCHED, "OP", "CP", *self.item(issue(1)), *(name for own in self.extra.values() for name in own)}
        if any(row["f"] not in known or row["f"] in self.unsearchable for row in rows):
            return Answer({"error": True, "code": 108, "message": "Can't use this as a field name."}, 400)
        since = datetime.fromisoformat(query.get("last_change_time", "1970-01-01T00:00:00Z"))
        items = map(self.item, sorted(self.by_update(lambda at: at >= since), key=lambda one: int(one.id)))
        items = [
            one for one in items if all(one[key] in lists.get(key, [one[key]]) for key in ("product", "component"))
        ]
        items = [one for one in items if all(self.outcomes(one, iter(rows)))]
        if self.fork == "mozilla" and "count_only" in query:
            return Answer({"bug_count": len(items)})
        asked = query["include_fields"].split(",")
        shown = [
            {name: value for name, value in item.items() if name in asked or (name[:3] == "cf_" and "_custom" in asked)}
            for item in items[: min(int(query.get("limit", 20)), self.page_size)]
        ]
        return Answer({"bugs": shown} | ({"total_matches": len(items)} if self.fork == "redhat" else {}))

    def outcomes(self, item, rows):
        """Of each row or group, up to the end of the group that is open."""
        found = []
        for row in rows:
            if row["f"] == "CP":
                break
            if row["f"] == "OP":
                found.append((any if row["j"] == "OR" else all)(self.outcomes(item, rows)))
            else:
                held = item.get(SEARCHED.get(row["f"], row["f"]), "")
                texts = [one["name"] + one["status"] for one in held] if row["f"] == "flagtypes.name" else held
                texts = texts if isinstance(texts, list | tuple) else [texts]
                wanted = row["v"].replace("---", "") if (row["f"], row["o"]) == ("resolution", "anyexact") else row["v"]
                found.append(any(OPERATORS[row["o"]](str(text).lower(), wanted.lower()) for text in texts))
        return found

    # A milestone has no date and never ships. So the team retires it, and keeps its dates in a table of releases.

    def plan(self, name, due):
        super().plan(name, due)
        self._write_table()

    def ship(self, name, when):
        self.releases = [replace(one, date=when, archived=True) if one.name == name else one for one in self.releases]
        self._write_table()

    def rename_release(self, old, new):
        super().rename_release(old, new)
        self._write_table()

    def delete_release(self, name, heir=None):
        super().delete_release(name, heir)
        self._write_table()

    def _write_table(self):
        rows = [f"{one.name},{one.date:%F}\n" for one in self.releases if one.date]
        if rows or self._table.exists():
            self._table.write_text("".join(["version,released\n", *rows]))

    def item(self, one):
        login = address(next(iter(one.owners), "nobody"))
        real_name = "" if one.owners else "Nobody; OK to take it and work on it"
        item = {
            **{"id": int(one.id), "creation_time": stamp(one.created), "last_change_time": stamp(one.updated)},
            **{
                "keywords": one.labels,
                "version": "".join(one.versions) or "unspecified",
                "severity": one.severity or "--",
            },
            **{"status": one.status, "resolution": one.resolution, "is_open": not one.closed},
            **{"component": "".join(one.components), "target_milestone": "".join(one.fix_versions) or "---"},
            **{"product": "App", "priority": one.priority or "--", "flags": [], "whiteboard": ""},
            **{"summary": one.title, "groups": ["security"] if one.id in self.restricted else []},
            **{"assigned_to": login, "assigned_to_detail": {"name": login, "email": login, "real_name": real_name}},
            # Every bug has every custom field.
            **{name: "---" for own in self.extra.values() for name in own if name.startswith("cf_")},
            **{"alias": [], "blocks": [], "depends_on": [], **self.extra.get(one.id, {})},
        }
        if self.fork == "mozilla":
            item |= {"cf_last_resolved": one.resolved and stamp(one.resolved), "history": self.history(one.id)}
        return item

    def history(self, number):
        return [
            {
                "when": stamp(one.time),
                "changes": [
                    {"field_name": "cc", "removed": "", "added": "someone@example.invalid"},
                    {
                        "field_name": LOGGED.get(one.field, one.field),
                        "removed": ", ".join(one.old),
                        "added": ", ".join(one.new),
                    },
                ],
            }
            for one in self.changes_of(number)
        ]
