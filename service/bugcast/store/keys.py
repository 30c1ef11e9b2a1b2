"""Text in a key. An entry of a PostgreSQL index holds about 2,700 bytes, and a project's name may take 400."""

import hashlib
from collections.abc import Iterable

from bugcast_connectors.errors import SourceError

_MAX_BYTES = 2000
MAX_CHARACTERS = _MAX_BYTES // 4
_SHOWN = 200


def stored_identity(identity: str) -> str:
    """A long one becomes its beginning and a digest. Stored sources are found by this, so it must never change."""
    whole = identity.encode(errors="surrogatepass")
    if len(whole) <= _MAX_BYTES:
        return identity
    return f"{identity[:_SHOWN]}... {hashlib.sha256(whole).hexdigest()}"


def refuse_long_keys(what: str, keys: Iterable[str]) -> None:
    """For text that is read back, and so cannot be shortened."""
    if len(longest := max(keys, key=len, default="")) > MAX_CHARACTERS:
        raise SourceError(f"{what} has {len(longest):,} characters, over the limit of {MAX_CHARACTERS}")
