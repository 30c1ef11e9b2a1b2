"""Which products and components of a Bugzilla a source means."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from bugcast_connectors.errors import OutdatedError, SourceError
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.bugzilla.api import Api
from bugcast_connectors.transport.payload import Payload, items_of, parsed

# The other parameters of a search are filters.
_UNDERSTOOD = {"product", "component", "id", "list_id", "query_format", "order", "columnlist", "classification"}


class _Placed(Payload):
    product: str


class Scope(NamedTuple):
    products: list[str]
    components: list[str]
    notes: tuple[str, ...]

    @property
    def query(self) -> dict[str, list[str]]:
        return {"product": self.products, "component": self.components}


def scope_of(spec: SourceSpec, api: Api, known: Mapping[str, Any]) -> Scope:
    """`known` is a cursor or a memo."""
    query = parse_qs(urlsplit(spec.url or "").query)
    # An older cursor has a single product.
    before: list[str] = known.get("products") or ([known["product"]] if "product" in known else [])
    named = [spec.project] if spec.project else query.get("product")
    products = list(dict.fromkeys(named or before or _products_of(query.get("id", []), api)))
    if not products:
        raise SourceError(f"{api.label} names no product: give …/buglist.cgi?product=NAME, or `project`")
    if before and before != products:
        raise OutdatedError(f"{api.label} was read with other products before: try again")
    unused = ", ".join(f"`{name[:40]}`" for name in sorted(query.keys() - _UNDERSTOOD)[:5])
    note = f"Of the filters in the URL, only `product` and `component` are used, and not {unused}."
    return Scope(products, query.get("component", []), (note,) if unused else ())


def _products_of(bugs: list[str], api: Api) -> Iterator[str]:
    for bug in filter(str.isdecimal, bugs):
        for found in items_of(api.get(f"bug/{bug}", {"include_fields": "product"}).json, "bugs"):
            yield parsed(_Placed, found).product
