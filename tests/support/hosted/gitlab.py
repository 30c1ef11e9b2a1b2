from datetime import datetime
from urllib.parse import parse_qs, urlsplit

from support.hosted.base import TOKEN, stamp
from support.hosted.forge import Forge
from support.server import Answer


class GitLab(Forge):
    """Issues of the kind `pull` are merge requests."""

    OPEN = {"status": "opened", "closed": False}
    merge_access = "enabled"

    @property
    def source(self):
        return {"url": f"{self.url}/acme/tools/app"}

    def respond(self, request):
        query = request.query
        if request.headers.get("PRIVATE-TOKEN", TOKEN) != TOKEN:
            return Answer({"message": "401 Unauthorized"}, 401)
        name = request.path.removeprefix("/api/v4/projects/acme%2Ftools%2Fapp/")
        made = {"milestones": self.milestones, "labels": self.labels, "releases": list}
        if name in made:
            return self.side_page(request, self.side[name] or made[name]())
        if request.path == "/api/v4/projects/acme%2Ftools%2Fapp":
            return Answer({"id": 7, "merge_requests_access_level": self.merge_access})
        if name not in ("issues", "merge_requests"):
            return Answer({"message": "404 Project Not Found"}, 404)
        if name == "merge_requests" and self.merge_access != "enabled":
            return Answer({"message": "403 Forbidden"}, 403)
        since = datetime.fromisoformat(query.get("updated_after", "1970-01-01T00:00:00Z"))
        page, size = int(query.get("page", 1)), min(int(query.get("per_page", 20)), self.page_size)
        rows = [one for one in self.by_update(lambda at: at >= since) if (one.kind == "pull") == (name != "issues")]
        numbers = parse_qs(urlsplit(request.target).query).get("iids[]")
        rows = [one for one in rows if self.matches(one, query) and (not numbers or one.id in numbers)]
        rows = rows[(page - 1) * size :]
        following = query | {"page": page + 1} | ({"iids[]": numbers} if numbers else {})
        headers = self.link(request.path, following) if len(rows) > size else {}
        return self.tagged(request, [self.item(one) for one in rows[:size]], headers)

    def matches(self, one, query):
        is_in_state = query.get("state", "all") in ("all", one.status or "opened")
        return is_in_state and self.has_labels(one, query) and query.get("milestone") in (None, *one.fix_versions)

    def milestones(self):
        return [
            {"id": self.id_of("fix_versions", one.name), "title": one.name}
            | {"state": "closed" if one.shipped else "active", "due_date": one.date and str(one.date.date())}
            for one in self.releases
        ]

    def item(self, one):
        return {
            **{"id": 9000 + int(one.id), "iid": int(one.id), "type": one.kind or "ISSUE", "severity": "UNKNOWN"},
            **{"closed_at": one.resolved and stamp(one.resolved), "description": self.body(one)},
            "milestone": {"title": one.fix_versions[0]} if one.fix_versions else None,
            **{"created_at": stamp(one.created), "updated_at": stamp(one.updated), "labels": one.labels},
            **{"state": one.status or "opened", "moved_to_id": 1 if one.resolution == "moved" else None},
            **(self.merge_request(one) if one.kind == "pull" else {"confidential": one.id in self.restricted}),
            **{"title": one.title, "assignees": [{"username": name, "name": name.title()} for name in one.owners]},
            **self.extra.get(one.id, {}),
        }

    def merge_request(self, one):
        merged = {"merged_at": one.resolved and stamp(one.resolved), "closed_at": None}
        web = f"{self.url}/acme/tools/app/-/merge_requests/{one.id}"
        return {"source_branch": "fix", "web_url": web, **(merged if one.status == "merged" else {})}
