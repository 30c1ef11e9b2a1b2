"""Sources, their issues, and results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "sources",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("project", "identity", "cursor", "notes")),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("live", "in_full_pass", "partial")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("commits", "revision", "full_pass", "listed")),
        *(sa.Column(name, sa.Double) for name in ("complete_until", "synced_at", "full_synced_at")),
        *(sa.Column(name, sa.Text) for name in ("error", "log")),
        *(sa.Column(name, sa.Integer) for name in ("total", "rate_limit_remaining")),
        sa.UniqueConstraint("project", "identity", name="one_row_per_source"),
    )
    op.create_table(
        "issues",
        sa.Column("source", sa.Integer, sa.ForeignKey("sources.id"), primary_key=True),
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("created", sa.Double, nullable=False),
        sa.Column("updated", sa.Double),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("triage", "key", "url", "same_as")),
        sa.Column("seen_in_pass", sa.Integer, nullable=False),
    )
    op.create_table(
        "results",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("project", "version", "name")),
        sa.Column("document", sa.Text, nullable=False),
    )
