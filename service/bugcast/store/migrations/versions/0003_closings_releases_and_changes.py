"""Closing times, releases and changes. The next sync of each source is a full pass, which fills them."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("issues", sa.Column("resolved", sa.Double))
    for name in ("unused_columns", "releases"):
        op.add_column("sources", sa.Column(name, sa.Text, nullable=False, server_default="[]"))
    op.add_column("sources", sa.Column("changes_since", sa.Double))
    op.add_column("sources", sa.Column("has_facts", sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_table(
        "changes",
        sa.Column("source", sa.Integer, sa.ForeignKey("sources.id"), primary_key=True),
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("issue", sa.Text, nullable=False),
        sa.Column("time", sa.Double, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("field", "old", "new")),
        sa.Column("logged", sa.Boolean, nullable=False),
        sa.Column("seen_in_pass", sa.Integer, nullable=False),
    )
    # A pass that was under way has listed its first pages without the new facts, so it starts again.
    sources = sa.table("sources", sa.column("in_full_pass"), sa.column("cursor"))
    op.execute(sources.update().where(sources.c.in_full_pass == sa.true()).values(cursor="{}"))
