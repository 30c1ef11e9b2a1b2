"""The English behind a name that Jira has translated into the account's language."""

import re
from typing import Any

from pydantic import Field, model_validator

from bugcast_connectors.transport.payload import Name, Payload

_ENGLISH_CATEGORIES = ("", "to do", "new", "in progress", "done", "complete", "no category")
# By id and icon together, as an instance may give a stock id or a stock icon to something of its own.
_STOCK = {
    ("1", "bug"): "Bug",
    ("2", "newfeature"): "New Feature",
    ("3", "task"): "Task",
    ("4", "improvement"): "Improvement",
    **{
        (str(id_), name.lower()): name
        for id_, name in enumerate(("Blocker", "Critical", "Major", "Minor", "Trivial"), 1)
    },
    **{(str(id_), name.lower()): name for id_, name in enumerate(("Highest", "High", "Medium", "Low", "Lowest"), 1)},
}
_AVATARS = {"10303": "bug", "10311": "newfeature", "10318": "task", "10310": "improvement"}
_ICON = re.compile(r"/images/icons/\w+/([a-z]+)(?:_new)?\.(?:png|svg|gif)|(?:avatarId=|/avatar/)(\d+)")
_ENGLISH = {
    *(name.lower() for name in _STOCK.values()),
    *("defect", "regression", "incident", "problem", "feature", "enhancement", "story", "epic", "urgent", "normal"),
}


class Choice(Payload):
    """A type, priority, resolution, version or component."""

    id: Name = ""
    name: Name = ""
    untranslated: Name = Field("", alias="untranslatedName")
    icon: Name = Field("", alias="iconUrl")

    @model_validator(mode="before")
    @classmethod
    def _from_any_form(cls, value: Any) -> Any:
        return value | {"name": value.get("name") or value.get("value")} if isinstance(value, dict) else {"name": value}

    def english(self, translated: bool) -> str:
        """The name itself, unless the English is certain."""
        if self.untranslated:
            return self.untranslated
        if not translated or self.name.lower() in _ENGLISH or re.search(r"\d", self.name):
            return self.name
        icon = _ICON.search(self.icon)
        return _STOCK.get((self.id, icon[1] or _AVATARS.get(icon[2], "")), self.name) if icon else self.name


class _Category(Payload):
    key: Name = ""
    name: Name = ""


class Status(Choice):
    category: _Category | None = Field(None, alias="statusCategory")

    @property
    def closed(self) -> bool | None:
        return {"new": False, "indeterminate": False, "done": True}.get(self.category.key) if self.category else None

    @property
    def translated(self) -> bool:
        """Nobody can rename a category, so its name shows the language of the whole answer."""
        return self.category is not None and self.category.name.lower() not in _ENGLISH_CATEGORIES
