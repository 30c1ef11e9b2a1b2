from datetime import datetime

from support.hosted.base import TOKEN, Hosted, stamp
from support.server import Answer


class Bugzilla(Hosted):
    @property
    def source(self):
        return {"url": f"{self.url}/bugzilla/", "project": "App"}

    def respond(self, request):
        query = request.query
        if request.path == "/bugzilla/rest/version":
            return Answer({"version": "5.2"})
        if request.path != "/bugzilla/rest/bug":
            return Answer(status=404)
        if (key := query.get("Bugzilla_api_key", TOKEN)) != TOKEN:
            return Answer({"error": True, "code": 306, "message": f"The API key {key} is invalid."}, 400)
        since = datetime.fromisoformat(query.get("last_change_time", "1970-01-01T00:00:00Z"))
        rows = sorted(self.by_update(lambda at: at >= since), key=lambda one: int(one.id))
        rows = [one for one in rows if int(one.id) > int(query.get("v1", 0)) and query["product"] == "App"]
        return Answer({"bugs": [self.item(one) for one in rows[: min(int(query.get("limit", 20)), self.page_size)]]})

    def item(self, one):
        times = {"creation_time": stamp(one.created), "last_change_time": stamp(one.updated)}
        return {"id": int(one.id), **times, "keywords": one.labels, "version": "unspecified", "severity": "--"}
