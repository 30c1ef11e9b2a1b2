from datetime import datetime

from support.hosted.base import TOKEN, Hosted, stamp
from support.server import Answer

APP, PART = 1, 2


class Redmine(Hosted):
    """Issues name their status, priority and version as those were first called. `renamed` has what they are now."""

    BLOCKER, ORDINARY = {"severity": "Immediate"}, {"severity": "Normal"}
    OPEN, CLOSED = {"status": "New"}, {"status": "Closed"}

    def __init__(self, page_size=100):
        super().__init__(page_size)
        self.key, self.before_5_0 = TOKEN, False
        self.statuses = {"New": False, "Resolved": False, "Closed": True, "Rejected": True}
        self.priorities = ["Low", "Normal", "High", "Urgent", "Immediate"]
        self.renamed, self.private, self.in_subproject = {}, set(), set()
        self.subproject_releases = []
        self.custom = lambda one: {"Tags": list(one.labels)}
        self.filterable = {"Tags"}
        """The custom fields that are set up to be used as a filter."""

    @property
    def source(self):
        return {"url": f"{self.url}/redmine/projects/app"}

    def respond(self, request):
        known = request.headers.get("X-Redmine-API-Key") == self.key
        match request.path.removesuffix(".json").split("/")[1:]:
            case ["redmine", "users", "current"]:
                return Answer({"user": {"id": 5, "api_key": self.key}}) if known else Answer(status=401)
            case ["redmine", "issue_statuses"]:
                return Answer({"issue_statuses": [self.status(name) for name in self.statuses]})
            case ["redmine", "enumerations", "issue_priorities"]:
                return Answer({"issue_priorities": [self.named(name, self.priorities) for name in self.priorities]})
            case ["redmine", "projects"]:
                part = [{"id": PART, "parent": {"id": APP}}] if self.in_subproject or self.subproject_releases else []
                return Answer({"projects": [{"id": APP}, *part], "total_count": 1 + len(part)})
            case ["redmine", "projects", "app" | "1"]:
                names = {name for one in self.issues.values() for name in one.components[:1]}
                lists = {"trackers": [self.named("Bug", ["Bug"])], "issue_categories": list(map(self.category, names))}
                return Answer({"project": {"id": APP, "name": "App", **lists}})
            case ["redmine", "projects", project, "versions"]:
                own = self.releases if project == str(APP) else self.subproject_releases
                return Answer({"versions": [self.version(one) | {"project": {"id": int(project)}} for one in own]})
            case ["redmine", "issues", number]:
                return Answer({"issue": self.item(self.issues[number])})
            case ["redmine", "issues"] if request.query["project_id"] in ("app", "1"):
                return Answer(self.listing(request.query, known))
        return Answer(b"<html>", 404)

    def listing(self, query, known):
        hidden = (set() if known else self.private) | (
            set() if query.get("subproject_id") == "*" else self.in_subproject
        )
        filters = ({"status_id": "o"} | query).items()
        rows = [
            one
            for one in self.issues.values()
            if one.id not in hidden and all(self.matches(one, name, value) for name, value in filters)
        ]
        rows.sort(key=lambda one: int(one.id), reverse=query.get("sort") != "id")
        offset, limit = int(query.get("offset", 0)), min(int(query.get("limit", 25)), self.page_size)
        return {"issues": [self.item(one) for one in rows[offset : offset + limit]], "total_count": len(rows)}

    def matches(self, one, name, value):
        """A filter that Redmine does not have is ignored."""
        match name:
            case "updated_on":
                return one.updated.replace(microsecond=0) >= datetime.fromisoformat(value.removeprefix(">="))
            case "issue_id":
                return int(one.id) >= int(value[2:]) if value.startswith(">=") else one.id in value.split(",")
            case "status_id" if value in ("*", "o"):
                return value == "*" or not self.statuses[one.status or "New"]
            case "status_id" | "priority_id" | "tracker_id" | "category_id" | "fixed_version_id":
                return str(self.item(one).get(name.removesuffix("_id"), {}).get("id")) in value.split("|")
        for field in self.item(one)["custom_fields"] if name.startswith("cf_") else ():
            if name == f"cf_{field['id']}" and field["name"] in self.filterable:
                own = field["value"] if isinstance(field["value"], list) else [field["value"]]
                return not set(own).isdisjoint(value.split("|"))
        return True

    def named(self, name, among):
        return {"id": list(among).index(name) + 1, "name": self.renamed.get(name, name)}

    def status(self, name):
        return self.named(name, self.statuses) | {"is_closed": self.statuses[name]}

    def target(self, name):
        return {"id": self.id_of("fix_versions", name), "name": self.renamed.get(name, name)}

    def category(self, name):
        return {"id": self.id_of("components", name), "name": self.renamed.get(name, name)}

    def version(self, one):
        due = one.date and one.date.date().isoformat()
        return self.target(one.name) | {"status": "closed" if one.shipped else "open", "due_date": due}

    def item(self, one):
        status, fields = one.status or "New", self.custom(one)
        return {
            "id": int(one.id),
            "project": {"id": PART if one.id in self.in_subproject else APP, "name": "App"},
            "tracker": self.named("Bug", ["Bug"]),
            "status": self.named(status, self.statuses) if self.before_5_0 else self.status(status),
            "priority": self.named(one.severity or "Normal", self.priorities),
            "custom_fields": [self.named(name, fields) | {"value": value} for name, value in fields.items()],
            **{"subject": one.title, "is_private": one.id in self.private | self.restricted},
            **({"assigned_to": {"id": 5, "name": one.owners[0]}} if one.owners else {}),
            "created_on": stamp(one.created),
            "updated_on": stamp(one.updated),
            "closed_on": one.resolved and stamp(one.resolved),
            **({"fixed_version": self.target(one.fix_versions[0])} if one.fix_versions else {}),
            **({"category": self.category(one.components[0])} if one.components else {}),
            **({"parent": {"id": int(one.parent)}} if one.parent else {}),
            **self.extra.get(one.id, {}),
        }
