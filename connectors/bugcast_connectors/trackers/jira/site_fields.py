"""A site's custom fields, which issues hold under ids such as `customfield_10020`."""

import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import Field

from bugcast_connectors.issue import ChangedField
from bugcast_connectors.transport.custom_fields import CustomFields, Values
from bugcast_connectors.transport.payload import Name, Payload, parsed, texts_of

_NO_WORDS = ("user", "group", "date", "datetime", "issuelink", "issuelinks")


class _Schema(Payload):
    type: Name = ""
    items: Name = ""
    custom: Name = ""


class _Field(Payload):
    id: Name = ""
    name: Name = ""
    shape: _Schema | None = Field(None, alias="schema")


class SiteFields(NamedTuple):
    custom: CustomFields
    names: Mapping[str, str] = {}
    """By id, those that are asked for."""
    of_versions: tuple[str, ...] = ()
    """The ids of those that hold the project's versions. Another field's choices are numbered apart."""

    @classmethod
    def among(cls, listed: Iterable[Any], custom: CustomFields) -> "SiteFields":
        """`listed` are as the site describes them."""
        names, of_versions = {}, []
        for raw in listed:
            field = parsed(_Field, raw, "a field")
            shape = field.shape or _Schema()
            holds_words = (shape.items or shape.type) not in _NO_WORDS and not shape.custom.endswith(":textarea")
            if field.id.startswith("customfield_") and holds_words and custom.is_wanted(field.name):
                names[field.id] = field.name
                if "version" in (shape.type, shape.items):
                    of_versions.append(field.id)
        return cls(custom, names, tuple(of_versions))

    @classmethod
    def of(cls, found: Mapping[str, Any], custom: CustomFields) -> "SiteFields":
        """`found` is what `described` gave."""
        return cls(custom, found["names"], tuple(found["of_versions"]))

    @property
    def priority(self) -> ChangedField:
        """Where an `Issue` has Jira's priority."""
        return "priority" if self.custom.is_chosen("severity") else "severity"

    @property
    def logged(self) -> list[str]:
        return [id_ for id_, name in self.names.items() if self.custom.is_read(name)]

    def values(self, fields: Mapping[str, Any]) -> Values:
        """Of one issue. Several fields may have the same name."""
        values = dict.fromkeys(self.names.values(), tuple[str, ...]())
        for id_, name in self.names.items():
            values[name] += texts_of(fields.get(id_))
        return values

    def id_of(self, name: str) -> str:
        return next((id_ for id_, own in self.names.items() if own == name), "")


def described(listed: Iterable[Any] | None, custom: CustomFields) -> dict[str, Any]:
    """The fields to ask for, as a cursor or a memo keeps them. `listed` is None if the site has refused."""
    own = SiteFields.among(listed or (), custom)
    return {"names": own.names, "of_versions": list(own.of_versions), "refused": listed is None, "asked": time.time()}
