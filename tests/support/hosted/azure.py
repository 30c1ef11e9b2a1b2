import base64
import json
import operator
import re
from dataclasses import replace
from datetime import datetime
from urllib.parse import quote, unquote

from support.hosted.base import TOKEN, Hosted, address
from support.server import Answer

COMMON = "Microsoft.VSTS.Common."
AGILE = {"New": "Proposed", "Active": "InProgress", "Resolved": "Resolved", "Closed": "Completed", "Removed": "Removed"}
SCRUM = {
    "New": "Proposed",
    "Approved": "Proposed",
    "Committed": "InProgress",
    "Done": "Completed",
    "Removed": "Removed",
}
CMMI = {"Proposed": "Proposed", "Active": "InProgress", "Resolved": "Resolved", "Closed": "Completed"}
BASIC = {"To Do": "Proposed", "Doing": "InProgress", "Done": "Completed"}
COMPARISONS = {
    **{"=": operator.eq, "<>": operator.ne, ">": operator.gt, ">=": operator.ge, "<=": operator.le},
    "UNDER": lambda path, top: f"{path}\\".startswith(f"{top}\\"),
    "CONTAINS": operator.contains,
}
WORD = re.compile(r"'(?:[^']|'')*'|\[[\w.]+\]|[()]|[^\s(),]+")
LONGEST_URL, LONGEST_QUERY = 2048, 32_000


def stamp(moment):
    return moment and moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def refusal(message, kind="VssServiceException", status=400):
    return Answer({"message": message, "typeKey": kind}, status)


class QueryError(Exception):
    pass


class Azure(Hosted):
    """Azure DevOps Services. An issue's first target is its iteration's path, and its first component its area's.

    `page_size` caps the ids that a query gives. `extra` has further fields by id, and `past` earlier revisions.
    """

    collection, project, newest_api = "/acme", "Tom's Shop", 7.1
    top_averts_limit = True
    BLOCKER, ORDINARY = {"priority": "1"}, {"priority": "2"}
    OPEN, CLOSED = {"status": "Active"}, {"status": "Closed"}

    def __init__(self, page_size=20_000):
        super().__init__(page_size)
        self.types = {"Bug": dict(AGILE), "Task": dict(AGILE)}
        self.fields = [f"{COMMON}{name}" for name in ("ClosedDate", "StateChangeDate", "Priority", "Severity")]
        self.fields += [f"{COMMON}ResolvedReason", "Microsoft.VSTS.Build.FoundIn"]
        self.iterations, self.past = {}, []
        self.described = {}
        """The name and type of some of the `fields`."""
        self.limit = 20_000

    @property
    def source(self):
        return {"url": f"{self.url}{self.collection}/{quote(self.project)}/_boards/board/t/Web%20Team/Stories"}

    def edit(self, number, **fields):
        self.past.append(self.issues[number])
        super().edit(number, **fields)

    def retire(self, number):
        """As a move to another project, after which its revisions here are still listed."""
        self.past.append(self.issues.pop(number))

    def rewrite(self, field, old, new=None):
        """Revisions name an iteration, an area or a tag by its id, so they change too."""
        super().rewrite(field, old, new)
        for at, one in enumerate(self.past):
            values = (new if value == old else value for value in getattr(one, field))
            self.past[at] = replace(one, **{field: tuple(filter(None, values))})

    def plan(self, name, due):
        self.iterations[name] = due

    def ship(self, name, when):
        self.iterations[name] = when

    def rename_release(self, old, new):
        """To another path, so it may be a move."""
        for path in [one for one in self.iterations if COMPARISONS["UNDER"](one, old)]:
            self.iterations[new + path.removeprefix(old)] = self.iterations.pop(path)
            self.rename("fix_versions", path, new + path.removeprefix(old))

    def delete_release(self, name, heir=None):
        del self.iterations[name]
        super().delete_release(name, heir)

    def sign_in(self):
        return Answer(b"<html>Azure DevOps Services | Sign In</html>", 203)

    def respond(self, request):
        own = "Basic " + base64.b64encode(f":{TOKEN}".encode()).decode()
        answer = self.route(request) if request.headers.get("Authorization", own) == own else self.sign_in()
        return replace(answer, headers={"X-TFS-ProcessId": "1", **answer.headers})

    def route(self, request):
        if len(self.url + request.target) > LONGEST_URL:
            return Answer(b"<html>Request URL Too Long", 414)
        query = request.query
        name = unquote(request.path).removeprefix(f"{self.collection}/{self.project}/_apis/wit/")
        if float(query.get("api-version", "1.0")[:3]) > self.newest_api:
            return refusal("The requested REST API version is out of range.", "VssVersionOutOfRangeException")
        asked = query.get("fields", "System.Id").split(",")
        if unknown := [one for one in asked if not one.startswith("System.") and one not in self.fields]:
            return refusal(f"TF51535: Cannot find field {unknown[0]}.")
        if query.get("$expand") == "all" or "fields" not in query:
            asked = None
        match name.split("/"):
            case ["wiql"]:
                try:
                    return self.wiql(json.loads(request.body)["query"], query)
                except QueryError as error:
                    return refusal(str(error))
            case ["reporting", "workitemrevisions"]:
                return self.revisions(query, asked)
            case ["workitems"]:
                ids = query["ids"].split(",")
                if len(ids) > 200 or (query.get("errorPolicy") != "omit" and not self.issues.keys() >= {*ids}):
                    return refusal("VS403474: Too many work items, or one that does not exist.")
                value = [self.item(self.issues[one], asked) if one in self.issues else None for one in ids]
            case ["fields"]:
                value = [{"referenceName": one} | self.described.get(one, {}) for one in self.fields]
            case ["workitemtypes"]:
                value = [
                    {"name": kind} | ({"states": self.states(kind)} if self.newest_api >= 5 else {})
                    for kind in self.types
                ]
            case ["workitemtypes", kind, "states"] if "preview" in query["api-version"]:
                value = self.states(kind)
            case ["classificationnodes"]:
                value = [self.node(kind, self.nodes(kind), "", int(query["$depth"])) for kind in ("area", "iteration")]
            case ["tags"] if "preview" in query["api-version"]:
                tags = {tag for one in (*self.issues.values(), *self.hidden.values()) for tag in one.labels if tag}
                value = [{"id": f"0-{self.id_of('labels', tag)}", "name": tag} for tag in sorted(tags)]
            case _:
                return refusal("TF200016: The project does not exist.", status=404)
        return Answer({"count": len(value), "value": value})

    def states(self, kind):
        return [{"name": name, "category": category} for name, category in self.types[kind].items()]

    def nodes(self, kind):
        """Each path with its finish date. The areas are those that items are in."""
        if kind == "iteration":
            return self.iterations
        paths = {one.components[0] for one in self.issues.values() if one.components}
        return dict.fromkeys(sorted({path.rsplit("\\", up)[0] for path in paths for up in range(path.count("\\") + 1)}))

    def node(self, kind, nodes, path, depth):
        below = [one for one in nodes if one.rpartition("\\")[0] == path]
        return {
            "id": self.id_of("components" if kind == "area" else "fix_versions", path),
            **{"name": path.rpartition("\\")[2] or self.project, "structureType": kind},
            **({"attributes": {"finishDate": stamp(nodes[path])}} if nodes.get(path) else {}),
            **({"children": [self.node(kind, nodes, one, depth - 1) for one in below]} if below and depth else {}),
        }

    def wiql(self, text, query):
        if len(text) > LONGEST_QUERY:
            return refusal("VS403309: The query is too long.")
        where = re.fullmatch(r"SELECT \[System.Id\] FROM WorkItems WHERE (.*) ORDER BY \[System.Id\]", text)[1]
        if "ChangedDate" in where and query.get("timePrecision") != "true":
            return refusal("You cannot supply a time with the date when running a query using date precision.")
        words = WORD.findall(where)[::-1]
        matches = self.any_of(words)
        if words:
            return refusal("TF51006: The query statement is missing a clause.")
        ids, top = sorted(map(int, matches)), int(query.get("$top", 10**9))
        if len(ids[:top] if self.top_averts_limit else ids) > self.limit:
            return refusal("VS402337: The number of work items returned exceeds the size limit of 20000.")
        return Answer({"workItems": [{"id": one} for one in ids[: min(top, self.page_size)]]})

    def any_of(self, words):
        found = self.all_of(words)
        while words[-1:] == ["OR"] and words.pop():
            found |= self.all_of(words)
        return found

    def all_of(self, words):
        found = self.condition(words)
        while words[-1:] == ["AND"] and words.pop():
            found &= self.condition(words)
        return found

    def condition(self, words):
        if (field := words.pop()) == "(":
            found = self.any_of(words)
            words.pop()
            return found
        if (comparison := words.pop()) == "IN":
            return self.issues.keys() & set(iter(words.pop, ")"))
        field, compare, value = field.strip("[]"), COMPARISONS[comparison], words.pop()
        value = self.project if value == "@project" else re.sub(r"^'(.*)'$", r"\1", value).replace("''", "'")
        if not field.startswith("System.") and field not in self.fields:
            raise QueryError("TF51005: The query references a field that does not exist.")
        if field == "System.IterationPath" and value.partition("\\")[2] not in self.iterations:
            raise QueryError("TF51011: The specified iteration path does not exist.")
        of, read = {
            "System.Id": (lambda one: int(one.id), int),
            "System.ChangedDate": (lambda one: one.updated, datetime.fromisoformat),
            "System.TeamProject": (lambda _: self.project, str),
            "System.Tags": (lambda one: [tag.lower() for tag in one.labels], str.lower),
        }.get(field, (lambda one: str(self.item(one, [field])["fields"].get(field, "")).lower(), str.lower))
        value = read(value)
        return {one.id for one in self.issues.values() if compare(of(one), value)}

    def revisions(self, query, asked):
        every = sorted([*self.past, *self.issues.values()], key=lambda one: one.updated)
        start = int(query.get("continuationToken", "0;1").partition(";")[0])
        end = start + min(int(query.get("$maxPageSize", 200)), 1000)
        values = [self.item(one, asked) | {"rev": rev} for rev, one in enumerate(every[start:end], start + 1)]
        link = f"{self.url}/?continuationToken={end};1&api-version=2.0"
        token = {"continuationToken": f"{end};1"} if self.newest_api >= 5 else {}
        return Answer({"values": values, "nextLink": link, "isLastBatch": end >= len(every), **token})

    def path(self, names):
        return "\\".join([self.project, *names[:1]])

    def person(self, name):
        if self.newest_api < 5:
            return f"{name} <{address(name)}>"
        return {"displayName": name, "uniqueName": address(name)}

    def item(self, one, asked):
        fields = {
            **{"System.CreatedDate": stamp(one.created), "System.ChangedDate": stamp(one.updated)},
            **{"System.WorkItemType": one.kind or "Bug", "System.State": one.status or "New"},
            **{"System.Reason": one.resolution, "System.Tags": "; ".join(one.labels)},
            **{"System.AreaPath": self.path(one.components), "System.IterationPath": self.path(one.fix_versions)},
            **{f"{COMMON}Severity": one.severity, f"{COMMON}ClosedDate": stamp(one.resolved)},
            **{"Microsoft.VSTS.Build.FoundIn": ", ".join(one.versions), f"{COMMON}Priority": int(one.priority or 0)},
            **{"System.Title": one.title, "System.AssignedTo": one.owners and self.person(one.owners[0])},
            **self.extra.get(one.id, {}),
        }
        return {"id": int(one.id), "fields": {name: fields[name] for name in asked or fields if fields.get(name)}}


class AzureServer(Azure):
    """TFS 2018, given by the project's bare URL. It is taken to count a query's matches before it applies `$top`."""

    collection, newest_api = "/Main Collection", 4.1
    top_averts_limit = False

    @property
    def source(self):
        return {"url": self.url + quote(f"{self.collection}/{self.project}")}

    def sign_in(self):
        return Answer(status=302, headers={"Location": "/_signin"})
