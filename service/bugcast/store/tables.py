"""The schema. Moments are seconds since 1970 UTC. A change here needs a migration."""

import hashlib
from collections.abc import Iterable

from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, MetaData, Table, Text, UniqueConstraint, false

from bugcast_connectors.errors import SourceError

metadata = MetaData()

sources = Table(
    "sources",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("project", Text, nullable=False),
    Column("identity", Text, nullable=False),
    Column("live", Boolean, nullable=False),
    Column("cursor", Text, nullable=False),
    Column("commits", Integer, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("full_pass", Integer, nullable=False),
    Column("in_full_pass", Boolean, nullable=False),
    Column("listed", Integer, nullable=False),
    Column("total", Integer),
    Column("complete_until", Double),
    Column("synced_at", Double),
    Column("full_synced_at", Double),
    Column("partial", Boolean, nullable=False),
    Column("rate_limit_remaining", Integer),
    Column("error", Text),
    Column("notes", Text, nullable=False),
    Column("log", Text),
    Column("unused_columns", Text, nullable=False, server_default="[]"),
    Column("releases", Text, nullable=False, server_default="[]"),
    Column("changes_since", Double),
    Column("has_facts", Boolean, nullable=False, server_default=false()),
    Column("fields", Text, nullable=False, server_default="[]"),
    Column("hidden", Integer, nullable=False, server_default="0"),
    *(
        Column(name, Text, nullable=False, server_default="{}")
        for name in ("pass_cursor", "memo", "names", "former_names")
    ),
    Column("pass_error", Text),
    Column("vanished", Text, nullable=False, server_default="[]"),
    *(Column(name, Boolean, nullable=False, server_default=false()) for name in ("titles", "titles_settled")),
    UniqueConstraint("project", "identity", name="one_row_per_source"),
)

issues = Table(
    "issues",
    metadata,
    Column("source", Integer, ForeignKey("sources.id"), primary_key=True),
    Column("id", Text, primary_key=True),
    Column("created", Double, nullable=False),
    Column("updated", Double),
    Column("triage", Text, nullable=False),
    Column("key", Text, nullable=False),
    Column("url", Text, nullable=False),
    Column("same_as", Text, nullable=False),
    Column("seen_in_pass", Integer, nullable=False),
    Column("resolved", Double),
    Column("parent", Text, nullable=False, server_default=""),
    # The triage says so too. This is for counting.
    Column("pull", Boolean, nullable=False, server_default=false()),
)

captions = Table(
    "captions",
    metadata,
    Column("source", Integer, ForeignKey("sources.id"), primary_key=True),
    Column("issue", Text, primary_key=True),
    Column("title", Text, nullable=False),
    Column("owners", Text, nullable=False),
)

# `logged` ones come from the source. The others were seen to happen, and cannot be fetched again.
changes = Table(
    "changes",
    metadata,
    Column("source", Integer, ForeignKey("sources.id"), primary_key=True),
    Column("digest", Text, primary_key=True),
    Column("issue", Text, nullable=False),
    Column("time", Double, nullable=False),
    Column("field", Text, nullable=False),
    Column("old", Text, nullable=False),
    Column("new", Text, nullable=False),
    Column("logged", Boolean, nullable=False),
    Column("seen_in_pass", Integer, nullable=False),
)

# What Prometheus gave and may since have forgotten. `day` counts from 1970.
effort = Table(
    "effort",
    metadata,
    *(Column(key, Text, primary_key=True) for key in ("project", "identity", "version")),
    Column("day", Integer, primary_key=True),
    Column("amount", Double, nullable=False),
)

# What can be computed again from the issues, as JSON.
results = Table(
    "results",
    metadata,
    Column("project", Text, primary_key=True),
    Column("version", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("document", Text, nullable=False),
)

# For text in a key. An entry of a PostgreSQL index holds about 2,700 bytes, and a project's name may take 400.
_MAX_BYTES = 2000
MAX_CHARACTERS = _MAX_BYTES // 4
_SHOWN = 200


def _forecast_table(name: str, *keys: str) -> Table:
    """`origin` and `horizon` are in days."""
    return Table(
        name,
        metadata,
        *(Column(key, Text, primary_key=True) for key in ("project", *keys, "version")),
        Column("horizon", Integer, primary_key=True),
        Column("origin", Double, primary_key=True),
        Column("quantiles", Text, nullable=False),
        Column("baseline", Text, nullable=False),
        Column("actual", Integer),
        Column("loss", Double),
        Column("baseline_loss", Double),
        Column("covered", Double),
    )


forecasts = _forecast_table("forecasts")
fix_forecasts = _forecast_table("fix_forecasts", "target")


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
