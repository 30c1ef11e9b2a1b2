import re
from datetime import datetime, timedelta, timezone

from support.hosted.base import TOKEN, Hosted
from support.server import Answer


class JiraDataCenter(Hosted):
    deployment, search, window = "Server", "/rest/api/2/search", 10_000
    zone = timezone(timedelta(hours=-8))

    @property
    def source(self):
        return {"url": f"{self.url}/jira/browse/APP-1"}

    def respond(self, request):
        path, query = request.path.removeprefix("/jira"), request.query
        credentials = request.headers.get("Authorization")
        refused = credentials is not None and credentials != self.credentials()
        if path == "/rest/api/2/serverInfo":
            return Answer({"deploymentType": self.deployment})
        if path.endswith("/myself"):
            return Answer(b"Unauthorized", 401) if refused or not credentials else Answer({"active": True})
        if path != self.search:
            return Answer(b"", 410 if path.endswith("/search") else 404)
        if not query["jql"].startswith('project = "APP"'):
            return Answer({"errorMessages": ["The value does not exist for the field 'project'."]}, 400)
        since = re.search(r'updated >= (\d+|"[^"]+")', query["jql"])
        # The least kind reading of the docs: update times are compared without their seconds.
        rows = [] if refused else self.by_update(lambda at: not since or at.replace(second=0) >= self.moment(since[1]))
        rows = [one for one in rows if "type = Bug" not in query["jql"] or one.kind == "Bug"]
        body = self.page(rows, query, min(int(query.get("maxResults", 50)), self.page_size))
        return Answer(body, headers={"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"} if refused else {})

    def credentials(self):
        return f"Bearer {TOKEN}"

    def moment(self, text):
        if text.isdecimal():
            return datetime.fromtimestamp(int(text) / 1000, self.zone)
        return datetime.fromisoformat(text.strip('"')).replace(tzinfo=self.zone)

    def page(self, rows, query, size):
        start = int(query.get("startAt", 0))
        listed = rows[start : min(start + size, self.window)]
        return {"startAt": start, "total": len(rows), "issues": [self.item(one, query) for one in listed]}

    def item(self, one, query):
        fields = {
            **{
                name: getattr(one, name).astimezone(self.zone).strftime("%Y-%m-%dT%H:%M:%S.000%z")
                for name in ("created", "updated")
            },
            **{"issuetype": {"name": one.kind}, "priority": {"name": one.severity}, "labels": one.labels},
            "versions": [{"name": name} for name in one.versions],
            "resolution": {"name": one.resolution} if one.resolution else None,
        }
        asked = query.get("fields", "").split(",")
        return {"id": one.id, "key": one.key or f"APP-{one.id}", "fields": {name: fields.get(name) for name in asked}}


class JiraCloud(JiraDataCenter):
    deployment, search = "Cloud", "/rest/api/3/search/jql"

    @property
    def source(self):
        return super().source | {"user": "me"}

    def credentials(self):
        return "Basic bWU6czNjcmV0LXQwa2Vu"

    def page(self, rows, query, size):
        start = int(query.get("nextPageToken", "at0")[2:])
        # Some pages come short, and that is not the end.
        end = start + max(size - start % 2, 1)
        token = {"nextPageToken": f"at{end}"} if end < len(rows) else {}
        return {"issues": [self.item(one, query) for one in rows[start:end]], "isLast": not token, **token}
