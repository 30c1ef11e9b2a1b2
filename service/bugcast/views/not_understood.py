"""The tracker's words that were not understood, as sentences."""

from collections.abc import Iterator, Sequence

from bugcast.defects.understanding import COLUMN, NotUnderstood
from bugcast.models.wording import counted

_SHOWN_UNKNOWNS = 12


def not_understood_lines(unknowns: Sequence[NotUnderstood]) -> Iterator[str]:
    for one in unknowns[:_SHOWN_UNKNOWNS]:
        reading = "was not used. In its source" if one.field == COLUMN else f"is taken as {one.taken_as}. In the config"
        yield f'The {one.field} "{one.value}" ({counted(one.issues, "issue")}) {reading}: {one.remedy}'
    if rarer := unknowns[_SHOWN_UNKNOWNS:]:
        yield f"There are {len(rarer):,} more, which `bugcast init` writes into a config."
