"""Titles and owners. Every source starts without them."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    for name in ("titles", "titles_settled"):
        op.add_column("sources", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_table(
        "captions",
        sa.Column("source", sa.Integer, sa.ForeignKey("sources.id"), primary_key=True),
        sa.Column("issue", sa.Text, primary_key=True),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("owners", sa.Text, nullable=False),
    )
