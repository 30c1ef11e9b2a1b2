from datetime import datetime

from support.hosted.base import TOKEN, stamp
from support.hosted.forge import Forge
from support.server import Answer


class GitLab(Forge):
    @property
    def source(self):
        return {"url": f"{self.url}/acme/tools/app"}

    def respond(self, request):
        query = request.query
        if request.headers.get("PRIVATE-TOKEN", TOKEN) != TOKEN:
            return Answer({"message": "401 Unauthorized"}, 401)
        name = request.path.removeprefix("/api/v4/projects/acme%2Ftools%2Fapp/")
        if name in ("milestones", "releases"):
            return self.side_page(request, self.side[name])
        if name != "issues":
            return Answer({"message": "404 Project Not Found"}, 404)
        since = datetime.fromisoformat(query.get("updated_after", "1970-01-01T00:00:00Z"))
        page, size = int(query.get("page", 1)), min(int(query.get("per_page", 20)), self.page_size)
        rows = self.by_update(lambda at: at >= since)[(page - 1) * size :]
        headers = self.link(request.path, query | {"page": page + 1}) if len(rows) > size else {}
        return Answer([self.item(one) for one in rows[:size]], headers=headers)

    def item(self, one):
        return {
            **{"id": 9000 + int(one.id), "iid": int(one.id), "type": one.kind or "ISSUE", "severity": "UNKNOWN"},
            **{"closed_at": one.resolved and stamp(one.resolved), "description": self.body(one)},
            "milestone": {"title": one.fix_versions[0]} if one.fix_versions else None,
            **{"created_at": stamp(one.created), "updated_at": stamp(one.updated), "labels": one.labels},
            **{"state": one.status or "opened", "moved_to_id": 1 if one.resolution == "moved" else None},
        }
