from datetime import datetime
from urllib.parse import parse_qs

from support.hosted.base import TOKEN, Hosted, stamp
from support.server import Answer

LOGGED = {"labels": "keywords", "versions": "version", "fix_versions": "target_milestone", "components": "component"}


class Bugzilla(Hosted):
    root, fork = "/bugzilla/rest", "stock"

    @property
    def source(self):
        return {"url": f"{self.url}/bugzilla/", "project": "App"}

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
        if path == "/product":
            return Answer(
                {"products": [{"milestones": [{"name": "---"}, *({"name": one.name} for one in self.releases)]}]}
            )
        if path.endswith("/history"):
            ids = [path.split("/")[2], *parse_qs(request.target.partition("?")[2]).get("ids", ())]
            return Answer({"bugs": [{"id": int(number), "history": self.history(number)} for number in ids]})
        if path != "/bug":
            return Answer({"error": True, "code": 32614}, 404)
        since = datetime.fromisoformat(query.get("last_change_time", "1970-01-01T00:00:00Z"))
        rows = sorted(self.by_update(lambda at: at >= since), key=lambda one: int(one.id))
        rows = [one for one in rows if int(one.id) > int(query.get("v1", 0)) and query["product"] == "App"]
        items = [self.item(one) for one in rows[: min(int(query.get("limit", 20)), self.page_size)]]
        asked = query["include_fields"].split(",")
        return Answer({"bugs": [{name: item[name] for name in asked if name in item} for item in items]})

    def item(self, one):
        item = {
            **{"id": int(one.id), "creation_time": stamp(one.created), "last_change_time": stamp(one.updated)},
            **{"keywords": one.labels, "version": "unspecified", "severity": one.severity or "--"},
            **{"status": one.status, "resolution": one.resolution, "is_open": not one.closed},
            **{"component": "".join(one.components), "target_milestone": "".join(one.fix_versions) or "---"},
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
