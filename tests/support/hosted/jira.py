import json
import re
from datetime import datetime, timedelta, timezone
from types import MappingProxyType
from zlib import crc32

from support.hosted import jql
from support.hosted.base import TOKEN, Hosted, address
from support.server import Answer

STOCK = {
    **{"Bug": "1", "New Feature": "2", "Task": "3", "Improvement": "4"},
    **{"Blocker": "1", "Critical": "2", "Major": "3", "Minor": "4", "Trivial": "5"},
}
GERMAN = {
    **{"Bug": "Fehler", "New Feature": "Neue Funktion", "Task": "Aufgabe", "Improvement": "Verbesserung"},
    **{"Critical": "Kritisch", "Major": "Schwer", "Open": "Offen", "Closed": "Geschlossen"},
    **{"Fixed": "Behoben", "Duplicate": "Duplikat", "To Do": "Zu erledigen", "Done": "Fertig"},
}
LOGGED = {
    "kind": ("issuetype", "issuetype"),
    "severity": ("priority", "priority"),
    "versions": ("Version", "versions"),
    "fix_versions": ("Fix Version", "fixVersions"),
    "components": ("Component", "components"),
}
PRIORITIES = ("Blocker", "Critical", "Major", "Minor", "Trivial")
OF_VERSIONS = ("versions", "fix_versions")
SEARCHED = {name: name for name in ("id", "project", "priority", "issuetype", "status", "labels")}
SEARCHED |= {"type": "issuetype", "fixVersion": "fixVersions"}
LISTS = dict.fromkeys(("fixVersions", "customfield_7"), "project/APP/versions")


def stock_id(name):
    return STOCK.get(name) or str(10_000 + crc32(name.encode()) % 10_000)


class JiraDataCenter(Hosted):
    deployment, search, window, context = "Server", "/rest/api/2/search", 10_000, "/jira"
    zone = timezone(timedelta(hours=-8))
    words, targets = {}, {}
    """What names are translated to, and the Target Version/s of issues by id."""
    custom = MappingProxyType({"customfield_7": ("Target Version/s", {"type": "array", "items": "version"})})
    BLOCKER, ORDINARY = {"kind": "Bug", "severity": "Blocker"}, {"kind": "Bug", "severity": "Major"}
    OPEN = {"status": "Open", "closed": False, "resolution": ""}
    CLOSED = {"status": "Closed", "closed": True, "resolution": "Fixed"}

    def __init__(self, page_size=100):
        super().__init__(page_size)
        self.spoken, self._logged_ids = {}, {}
        self.projects = {}
        """By id, those of the issues that are not in APP."""
        self.unsearchable = set()
        """Fields, and pairs of a field and a value, that JQL refuses."""

    @property
    def source(self):
        return {"url": f"{self.url}{self.context}/browse/APP-1"}

    def respond(self, request):
        if not request.path.startswith(f"{self.context}/rest/"):
            return Answer(b"<html>", 404)
        path, query = request.path.removeprefix(self.context), request.query
        credentials = request.headers.get("Authorization")
        refused = credentials is not None and credentials != self.credentials()
        if path == "/rest/api/2/serverInfo":
            return Answer({"deploymentType": self.deployment})
        if path.endswith("/myself"):
            return Answer(b"Unauthorized", 401) if refused or not credentials else Answer({"active": True})
        self.spoken = self.language(request)
        headers = {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"} if refused else {}
        if (listed := self.listed(path.split("/", 4)[-1])) is not None:
            return Answer(listed, headers=headers)
        if path != self.search:
            return Answer(b"", 410 if path.endswith("/search") else 404)
        try:
            rows = self.matching(query["jql"])
        except jql.JqlError as error:
            return Answer({"errorMessages": [str(error)]}, 400, headers)
        size = min(int(query.get("maxResults", 50)), self.page_size)
        return Answer(self.page([] if refused else rows, query, size), headers=headers)

    def listed(self, path):
        match path:
            case "project/APP/versions":
                return [self.version(one) for one in self.releases]
            case "field":
                custom = ({"id": id_, "name": name, "schema": schema} for id_, (name, schema) in self.custom.items())
                return [{"id": "issuekey", "name": "Key"}, *custom]
            case "priority":
                return [self.choice(name, "priorities") for name in self.in_use("severity", *PRIORITIES)]
            case "issuetype":
                return [self.choice(name, "issuetypes") for name in self.in_use("kind", "Bug", "Task")]
            case "status":
                return [self.status(name, name == "Closed") for name in self.in_use("status", "Open", "Closed")]
        return None

    def in_use(self, field, *stock):
        held = (getattr(one, field) for one in (*self.issues.values(), *self.hidden.values()))
        return list(filter(None, dict.fromkeys((*stock, *held))))

    def matching(self, text):
        test = jql.parse(text, self.clause)
        rows = [one for one in self.by_update(lambda _: True) if test(one)]
        by_age = sorted(rows, key=lambda one: (one.created, int(one.id)), reverse=True)
        return by_age if "ORDER BY created DESC" in text else rows

    def clause(self, field, operator, values):
        """A value that Jira does not know fails the whole search."""
        if (field, operator) == ("updated", ">="):
            # The least kind reading of the docs: update times are compared without their seconds.
            return lambda one: one.updated.replace(second=0) >= self.moment(values[0])
        if (field, operator, values) == ("statusCategory", "!=", ["Done"]):
            return lambda one: not one.closed
        name = SEARCHED.get(field) or re.sub(r"cf\[(\d+)\]", r"customfield_\1", field)
        if field in self.unsearchable or (field not in SEARCHED and name not in self.custom):
            raise jql.JqlError(f"Field '{field}' does not exist or you do not have permission to view it.")
        is_text = name in self.custom and self.custom[name][1] == {"type": "string"}
        if operator not in ("set", "in", "=") or (is_text and operator != "set"):
            raise jql.JqlError(f"The operator '{operator}' is not supported by the '{field}' field.")
        held = {one.id: self.spellings(self.held(one, name)) for one in self.issues.values()}
        known = set().union(*held.values(), self.spellings(self.listed(LISTS.get(name, name))), ["APP"])
        for value in values:
            if (value not in known and name != "labels") or (field, value) in self.unsearchable:
                raise jql.JqlError(f"The value '{value}' does not exist for the field '{field}'.")
        return lambda one: bool(held[one.id] if operator == "set" else held[one.id].intersection(values))

    def held(self, one, name):
        if name in ("id", "project"):
            return one.id if name == "id" else self.projects.get(one.id, "APP")
        return self.fields(one).get(name)

    def spellings(self, value):
        """JQL takes an id or a name, but not a translated one."""
        if isinstance(value, list | tuple):
            return set().union(*map(self.spellings, value))
        if isinstance(value, dict):
            name = value.get("name") or value.get("value")
            return {value.get("id"), next((own for own, said in self.spoken.items() if said == name), name)}
        return {value} if value else set()

    def version_id(self, name):
        return str(self.id_of("fix_versions", name))

    def rename(self, field, old, new):
        self._keep_logged_ids()
        super().rename(field, old, new)
        if field == "fix_versions":
            self.rewrite("versions", old, new)

    def delete_release(self, name, heir=None):
        self._keep_logged_ids()
        super().delete_release(name, heir)
        self.rewrite("versions", name, heir)

    def _keep_logged_ids(self):
        """A log keeps the name of its day, beside the id."""
        for change in self.changes:
            if change.field in OF_VERSIONS:
                for name in (*change.old, *change.new):
                    self._logged_ids.setdefault((change, name), self.version_id(name))

    def language(self, request):
        return self.words

    def credentials(self):
        return f"Bearer {TOKEN}"

    def moment(self, text):
        if text.isdecimal():
            return datetime.fromtimestamp(int(text) / 1000, self.zone)
        return datetime.fromisoformat(text.strip('"')).replace(tzinfo=self.zone)

    def stamp(self, moment):
        return moment and moment.astimezone(self.zone).strftime("%Y-%m-%dT%H:%M:%S.000%z")

    def page(self, rows, query, size):
        start = int(query.get("startAt", 0))
        listed = rows[start : min(start + size, self.window)]
        return {"startAt": start, "total": len(rows), "issues": [self.item(one, query) for one in listed]}

    def version(self, one):
        return (
            self.version_named(one.name)
            | {"released": one.shipped, "archived": one.archived}
            | ({"releaseDate": f"{one.date:%F}"} if one.date else {})
        )

    def version_named(self, name):
        return {"id": self.version_id(name), "name": name}

    def status(self, name, closed):
        key, category = ("done", "Done") if closed else ("new", "To Do")
        return self.choice(name) | {"statusCategory": {"key": key, "name": self.spoken.get(category, category)}}

    def choice(self, name, icons=""):
        icon = {"iconUrl": f"/images/icons/{icons}/{name.lower().replace(' ', '')}.png"} if icons else {}
        return {"id": stock_id(name), "name": self.spoken.get(name, name), **icon} if name else None

    def fields(self, one):
        lists = {"versions": one.versions, "fixVersions": one.fix_versions}
        return {
            "created": self.stamp(one.created),
            "updated": self.stamp(one.updated),
            "resolutiondate": self.stamp(one.resolved) if one.resolution else None,
            "statuscategorychangedate": self.stamp(one.resolved or one.created),
            "issuetype": self.choice(one.kind, "issuetypes"),
            "priority": self.choice(one.severity, "priorities"),
            "status": self.status(one.status, one.closed) if one.status else None,
            "resolution": self.choice(one.resolution),
            "labels": one.labels,
            "summary": one.title,
            "assignee": {"displayName": one.owners[0], "emailAddress": address("staff")} if one.owners else None,
            "security": {"id": "10000", "name": "Staff"} if one.id in self.restricted else None,
            "customfield_7": [self.version_named(name) for name in self.targets.get(one.id, ())] or None,
            "components": [self.choice(name) for name in one.components],
            **{field: [self.version_named(name) for name in names] for field, names in lists.items()},
            **self.extra.get(one.id, {}),
        }

    def item(self, one, query):
        fields, asked = self.fields(one), query.get("fields", "").split(",")
        if self.deployment == "Server" and not fields["security"]:
            asked = [name for name in asked if name != "security"]
        item = {"id": one.id, "key": one.key or f"APP-{one.id}", "fields": {name: fields.get(name) for name in asked}}
        histories = [self.history(change) for change in self.changes_of(one.id)]
        return item | ({"changelog": {"total": len(histories), "histories": histories}} if "expand" in query else {})

    def history(self, change):
        """A change whose field is the id of a custom one is logged as such."""
        if change.field in self.custom:
            texts = {"fromString": ", ".join(change.old) or None, "toString": ", ".join(change.new) or None}
            entry = {"field": self.custom[change.field][0], "fieldtype": "custom", **texts}
            return {"created": self.stamp(change.time), "items": [entry]}
        entry = {"field": LOGGED.get(change.field, [change.field])[0], "fieldtype": "jira"}
        for side, values in (("from", change.old), ("to", change.new)):
            text = " ".join(values) or None
            entry |= {side: text and self.logged_id(change, text), f"{side}String": text}
        return {"created": self.stamp(change.time), "items": [entry]}

    def logged_id(self, change, name):
        if change.field in OF_VERSIONS:
            return self._logged_ids.get((change, name)) or self.version_id(name)
        return None if change.field == "labels" else stock_id(name)


class JiraCloud(JiraDataCenter):
    deployment, search = "Cloud", "/rest/api/3/search/jql"

    @property
    def source(self):
        return super().source | {"user": "me"}

    def respond(self, request):
        if request.path.endswith("/rest/api/3/search/approximate-count"):
            return Answer({"count": len(self.matching(json.loads(request.body)["jql"]))})
        if not request.path.endswith("/rest/api/3/changelog/bulkfetch"):
            return super().respond(request)
        asked = json.loads(request.body)
        if len(asked["issueIdsOrKeys"]) > 1000 or len(asked["fieldIds"]) > 10:
            return Answer({}, 400)
        changes = [change for number in asked["issueIdsOrKeys"] for change in self.changes_of(number)]
        changes = [one for one in changes if LOGGED.get(one.field, [one.field])[-1] in asked["fieldIds"]]
        start = int(asked.get("nextPageToken", 0))
        end = start + min(asked["maxResults"], 10 * self.page_size)
        logs = [{"issueId": one.issue, "changeHistories": [self.history(one)]} for one in changes[start:end]]
        return Answer({"issueChangeLogs": logs} | ({"nextPageToken": str(end)} if end < len(changes) else {}))

    def history(self, change):
        entry = super().history(change)["items"][0] | {"fieldId": LOGGED.get(change.field, [change.field])[-1]}
        return {"created": int(change.time.timestamp() * 1000), "items": [entry]}

    def language(self, request):
        forced = request.headers.get("X-Force-Accept-Language") == "true"
        return {} if forced and request.headers.get("Accept-Language") == "en" else self.words

    def credentials(self):
        return "Basic bWU6czNjcmV0LXQwa2Vu"

    def page(self, rows, query, size):
        start = int(query.get("nextPageToken", "at0")[2:])
        # Some pages come short, and that is not the end.
        end = start + max(size - start % 2, 1)
        token = {"nextPageToken": f"at{end}"} if end < len(rows) else {}
        return {"issues": [self.item(one, query) for one in rows[start:end]], "isLast": not token, **token}
