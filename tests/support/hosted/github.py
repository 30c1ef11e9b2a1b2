import time
from collections import Counter
from dataclasses import replace
from datetime import datetime

from support.hosted.base import TOKEN, stamp
from support.hosted.forge import Forge
from support.server import Answer

_EVENTS = {"labels": ("label", "unlabeled", "labeled"), "fix_versions": ("milestone", "demilestoned", "milestoned")}


class GitHub(Forge):
    """Enterprise Server's paths. Issues of the kind `pull` are pull requests."""

    cursors = True
    repository = "acme/app"
    retired_versions = ()

    @property
    def source(self):
        return {"url": f"{self.url}/acme/app/issues"}

    def respond(self, request):
        path, query = request.path.removeprefix("/api/v3"), request.query
        headers = {"X-GitHub-Request-Id": "1"} if path != request.path else {}
        if request.headers.get("Authorization", f"Bearer {TOKEN}") != f"Bearer {TOKEN}":
            return Answer({"message": "Bad credentials"}, 401, headers)
        if request.headers.get("X-GitHub-Api-Version") in self.retired_versions:
            return Answer({"message": "Gone"}, 410, headers)
        if path.startswith("/repos/acme/app/") and self.repository != "acme/app":
            moved = request.target.replace("/repos/acme/app/", "/repositories/7/")
            return Answer({}, 301, headers | {"Location": self.url + moved})
        name = path.removeprefix(f"/repos/{self.repository}/").removeprefix("/repositories/7/")
        made = {"milestones": self.milestones, "labels": self.labels, "releases": list, "issues/events": self.events}
        if name in made:
            rows = self.side[name.removeprefix("issues/")] or made[name]()
            shown = [row for row in rows if query.get("state") == "all" or row.get("state") != "closed"]
            return self.side_page(request, shown)
        if one := self.issues.get(name.removeprefix("issues/")):
            return self.tagged(request, self.item(one), headers)
        if name != "issues":
            return Answer({"message": "Not Found"}, 404, headers)
        page, size = int(query.get("page", 1)), min(int(query.get("per_page", 30)), self.page_size)
        if self.cursors and page > 10 and "after" not in query:
            return Answer({"message": "Use cursor based pagination"}, 422, headers)
        rows = (
            self.select(query, size + 1) if self.cursors else self.select(query, page * size + 1)[(page - 1) * size :]
        )
        if len(rows) > size:
            after = {"after": f"{rows[size - 1].updated.timestamp()}_{rows[size - 1].id}"} if self.cursors else {}
            headers |= self.link("/api/v3/repositories/7/issues", query | after | {"page": page + 1})
        return self.tagged(request, [self.item(one) for one in rows[:size]], headers)

    def limit_to(self, requests, of=None):
        """So many are left of its rate limit for the hour."""
        self.requests.clear()

        def limited(request):
            left = requests - len(self.requests)
            headers = {"X-RateLimit-Remaining": max(left, 0), "X-RateLimit-Reset": int(time.time()) + 3600}
            answer = self.respond(request) if left >= 0 else Answer({"message": "API rate limit exceeded"}, 403)
            return replace(answer, headers=answer.headers | headers | {"X-RateLimit-Limit": of or requests})

        self.before = limited

    def select(self, query, limit):
        # The stricter reading of `since`: after it, not at it.
        since = datetime.fromisoformat(query.get("since", "1970-01-01T00:00:00Z"))
        rows = [one for one in self.by_update(lambda at: at > since) if self.matches(one, query)]
        if query.get("sort") != "updated":
            rows.sort(key=lambda one: -int(one.id))
        if "after" in query:
            updated, number = map(float, query["after"].split("_"))
            if query.get("sort") == "updated":
                rows = [one for one in rows if (one.updated.timestamp(), int(one.id)) > (updated, number)]
            else:
                rows = [one for one in rows if int(one.id) < number]
        return rows[:limit]

    def matches(self, one, query):
        if (query.get("state") != "all" and one.status == "closed") or not self.has_labels(one, query):
            return False
        if (wanted := query.get("milestone")) in (None, "*"):
            return wanted is None or bool(one.fix_versions)
        numbers = {one["title"]: one["number"] for one in self.side["milestones"]}
        return any(str(numbers.get(name) or self.id_of("fix_versions", name)) == wanted for name in one.fix_versions)

    def milestones(self):
        """Their counts include what is hidden."""
        every = (*self.issues.values(), *self.hidden.values())
        counts = Counter(name for one in every if one.status != "closed" for name in one.fix_versions)
        return [
            dict.fromkeys(("id", "number"), self.id_of("fix_versions", one.name))
            | {"title": one.name, "state": "closed" if one.shipped else "open", "open_issues": counts[one.name]}
            | {"closed_at" if one.shipped else "due_on": one.date and stamp(one.date)}
            for one in self.releases
        ]

    def events(self):
        """Newest first, with the names of the time."""
        events = []
        for change in (one for one in self.changes if one.issue in self.issues):
            common = {"created_at": stamp(change.time), "issue": {"id": 2**40 + int(change.issue)}}
            if change.field == "status":
                events.append(common | {"event": "closed" if "closed" in change.new else "reopened"})
                continue
            key, lost, gained = _EVENTS[change.field]
            events += (common | {"event": lost, key: {"name": name}} for name in change.old)
            events += (common | {"event": gained, key: {"name": name}} for name in change.new)
        return events[::-1]

    def item(self, one):
        api, web = f"{self.url}/api/v3/repos/{self.repository}", f"{self.url}/{self.repository}/issues/{one.id}"
        label = {"id": 1, "node_id": "L", "url": api, "color": "ffffff", "default": False, "description": None}
        kind = {"id": 1, "node_id": "T", "name": one.kind, "description": None} if one.kind else None
        pull = dict.fromkeys(("url", "html_url", "diff_url", "patch_url"), web)
        return {
            **dict.fromkeys(("url", "repository_url", "labels_url", "comments_url", "events_url"), api),
            **dict.fromkeys(("user", "assignee")),
            **{"closed_at": one.resolved and stamp(one.resolved), "body": self.body(one)},
            "milestone": {"title": one.fix_versions[0]} if one.fix_versions else None,
            **{"id": 2**40 + int(one.id), "node_id": "I", "number": int(one.id), "html_url": web},
            **{"state": one.status or "open", "state_reason": one.resolution or None, "locked": False, "comments": 0},
            **{"created_at": stamp(one.created), "updated_at": stamp(one.updated)},
            **{"title": one.title or "simulated", "assignees": [{"login": name} for name in one.owners]},
            "labels": [label | {"name": name} for name in one.labels],
            **({"pull_request": pull} if one.kind == "pull" else {"type": kind}),
            **({"parent_issue_url": f"{api}/issues/{one.parent}"} if one.parent else {}),
            **self.extra.get(one.id, {}),
        }


class OldGitHub(GitHub):
    cursors = False
