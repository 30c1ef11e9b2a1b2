import hashlib
from collections import defaultdict

from support.hosted.base import Hosted
from support.server import Answer


class Forge(Hosted):
    """`side` holds the JSON of the listings beside the issues, by the last part of their path.

    Where it has none, they are made from the issues, the releases and the changes.
    """

    def __init__(self, page_size=100):
        super().__init__(page_size)
        self.side = defaultdict(list)

    def side_page(self, request, rows):
        page, size = int(request.query.get("page", 1)), min(int(request.query.get("per_page", 20)), self.page_size)
        more = self.link(request.path, request.query | {"page": page + 1}) if len(rows) > page * size else {}
        return self.tagged(request, rows[(page - 1) * size : page * size], more)

    def tagged(self, request, body, headers):
        headers = headers | {"ETag": f'"{hashlib.md5(repr((request.target, body)).encode()).hexdigest()}"'}
        is_known = request.headers.get("If-None-Match") == headers["ETag"]
        return Answer(status=304, headers=headers) if is_known else Answer(body, headers=headers)

    def labels(self):
        """One stays when its last issue has lost it."""
        for one in self.issues.values():
            for name in one.labels:
                self.id_of("labels", name)
        return [{"id": id_, "name": name} for (field, name), id_ in self._ids.items() if field == "labels"]

    def delete_label(self, name):
        del self._ids["labels", name]
        self.rewrite("labels", name)

    def has_labels(self, one, query):
        return set(filter(None, query.get("labels", "").split(","))) <= set(one.labels)

    def body(self, one):
        return f"### Version\n\n{', '.join(one.versions) or '_No response_'}"
