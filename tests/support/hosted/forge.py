from collections import defaultdict

from support.hosted.base import Hosted
from support.server import Answer


class Forge(Hosted):
    """`side` holds the JSON of the listings beside the issues, by the last part of their path."""

    def __init__(self, page_size=100):
        super().__init__(page_size)
        self.side = defaultdict(list)

    def side_page(self, request, rows):
        page, size = int(request.query.get("page", 1)), min(int(request.query.get("per_page", 20)), self.page_size)
        more = self.link(request.path, request.query | {"page": page + 1}) if len(rows) > page * size else {}
        return Answer(rows[(page - 1) * size : page * size], headers=more)

    def body(self, one):
        return f"### Version\n\n{', '.join(one.versions) or '_No response_'}"
