"""Checking the shape of a tracker's JSON."""

from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from bugcast_connectors.errors import SourceError


class Payload(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, hide_input_in_errors=True)


class Numbered(Payload):
    id: int


PayloadT = TypeVar("PayloadT", bound=Payload)


def _name(value: Any) -> Any:
    if isinstance(value, dict):
        value = value.get("name") or value.get("title") or value.get("value")
    if isinstance(value, str):
        # JSON can spell a NUL or half a character, which no database takes.
        return value.encode(errors="replace").decode().replace("\0", "")
    return "" if value is None else value


def _plausible(moment: datetime) -> datetime:
    if not 1970 <= moment.year < 3000:
        raise ValueError("the year cannot be right")
    return moment.astimezone(UTC)


Name = Annotated[str, BeforeValidator(_name)]
"""Text, an object with a name, or null."""
Id = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(lambda value: value or ())]
OneOrMore = Annotated[Names, BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]
Moment = Annotated[AwareDatetime, AfterValidator(_plausible)]


def texts_of(value: Any) -> tuple[str, ...]:
    """A custom field's values, whatever their shape. A person, an issue or a document has none."""
    if isinstance(value, list):
        return tuple(text for one in value for text in texts_of(one))
    if isinstance(value, dict):
        is_person = bool(value.keys() & {"displayName", "accountId", "emailAddress", "login"})
        # The second choice of a cascading list is its child.
        return () if is_person else texts_of([value.get("name") or value.get("value"), value.get("child")])
    if isinstance(value, bool):
        return (str(value).lower(),)
    if isinstance(value, float):
        return (str(value).removesuffix(".0"),)
    return () if value is None else (str(_name(value)),)


def parsed(form: type[PayloadT], item: object, what: str = "an issue") -> PayloadT:
    try:
        return form.model_validate(item)
    except ValidationError as error:
        problem = error.errors()[0]
        field = ".".join(map(str, problem["loc"])) or "the item"
        raise SourceError(f"{what} cannot be read: {field}: {problem['msg'].removeprefix('Value error, ')}") from None


def items_of(document: Any, key: str | None = None) -> list[Any]:
    """The list that the document is, or has under `key`."""
    items = document if key is None else document.get(key) if isinstance(document, dict) else None
    if not isinstance(items, list):
        raise SourceError("the answer holds no list of issues: check the URL and `kind`")
    return items


def utc_text(moment: float, timespec: str = "seconds") -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec=timespec).replace("+00:00", "Z")
