import re
import xmlrpc.client

from support.hosted.roundup import LINKS, OldRoundup, csv_answer
from support.server import Answer


class Bpo(OldRoundup):
    """Roundup 1.6 as bugs.python.org runs it: ids only, and a web page for an action that it does not know."""

    item, links = "issue", LINKS | {"type": "issue_type"}

    @property
    def source(self):
        return {"url": f"{self.url}/issue1"}

    def respond(self, request):
        item, query = request.path.strip("/"), request.query
        if item == "xmlrpc" and "X-Requested-With" in request.headers:
            (designator, _), _ = xmlrpc.client.loads(request.body)
            item, number = re.fullmatch(r"(\D+)(\d+)", designator).groups()
            shown = {"name": self.names[item][int(number) - 11]}
            return Answer(xmlrpc.client.dumps((shown,), methodresponse=True).encode())
        if item == "milestone" or (rows := self.rows_of(item)) is None:
            return Answer(status=404)
        if query.get("@action") != "export_csv":
            return Answer(b"<html>")
        rows, columns = self.filtered(item, rows, query), query["@columns"].split(",")
        if rows and not rows[0].keys() >= set(columns):
            return csv_answer([columns], "<html>KeyError")
        return self.export(item, rows, columns, by_name=False)

    def row(self, one):
        return super().row(one) | {"github": one.same_as or None}
