"""An exception in words that are safe to show."""

from sqlalchemy.exc import SQLAlchemyError

from bugcast.common.errors import InputError
from bugcast.store.database import cause
from bugcast_connectors.errors import SourceError

FORESEEN = (InputError, SourceError, SQLAlchemyError)
"""Any other exception is a fault of bugcast's own."""


def explained(error: Exception) -> str:
    if isinstance(error, SQLAlchemyError):
        return f"the database failed: {cause(error)}"
    # An unforeseen message may quote anything, a token too.
    return str(error) if isinstance(error, FORESEEN) else f"an internal error, {type(error).__name__}"
