"""The milestones and versions of Bugzilla products, and the site's severities, priorities and statuses."""

from collections.abc import Iterable, Sequence

from bugcast_connectors.issue import ChangedField, Release
from bugcast_connectors.present import Catalogue, Names
from bugcast_connectors.trackers.bugzilla.api import Api, RefusedError
from bugcast_connectors.trackers.bugzilla.history import if_set
from bugcast_connectors.transport.payload import Name, Payload, parsed

SELECTS: dict[ChangedField, str] = {"severity": "bug_severity", "priority": "priority", "status": "bug_status"}
_NO_PRODUCT = "The project's milestones are closed to this account, or a product was not found."


class _Value(Payload):
    id: Name = ""
    name: Name = ""
    is_active: bool = True


class _Product(Payload):
    milestones: tuple[_Value, ...] | None = None
    versions: tuple[_Value, ...] | None = None


class _Field(Payload):
    name: Name = ""
    values: tuple[_Value, ...] | None = None


def read_catalogue(api: Api, products: Sequence[str]) -> Catalogue:
    listed = api.listed("product", {"names": products, "include_fields": "milestones,versions"}, "products")
    found = [parsed(_Product, item, "the product") for item in listed]
    milestones = [one for product in found for one in product.milestones or ()]
    names, has_all = dict(_selects(api)), len(found) >= len({name.casefold() for name in products})
    if has_all:
        names["fix_versions"] = _by_id(milestones)
        names["versions"] = _by_id(one for product in found for one in product.versions or ())
    # Bugzilla has no dates for them, and an inactive one may have been dropped or shipped.
    active = {one.name for one in milestones if one.is_active}
    releases = (Release(name=name, archived=name not in active) for name in if_set(*(one.name for one in milestones)))
    return Catalogue(releases=tuple(releases), names=names, notes=() if has_all else (_NO_PRODUCT,))


def _selects(api: Api) -> Names:
    """They come without ids, so after a rename the bugs themselves are asked."""
    try:
        listed = api.listed("field/bug", {"names": list(SELECTS.values()), "include_fields": "name,values"}, "fields")
    except RefusedError:
        return {}
    values = {one.name: one.values for one in (parsed(_Field, item, "a field") for item in listed)}
    return {field: _by_id(own) for field, name in SELECTS.items() if (own := values.get(name))}


def _by_id(values: Iterable[_Value]) -> dict[str, str]:
    return {one.id or one.name: one.name for one in values if if_set(one.name)}
