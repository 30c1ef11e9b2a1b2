"""A cursor of its own for a full pass, and what a poll keeps of the present. The next full pass starts at once."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for name in ("pass_cursor", "memo", "names", "former_names"):
        op.add_column("sources", sa.Column(name, sa.Text, nullable=False, server_default="{}"))
    op.add_column("sources", sa.Column("pass_error", sa.Text))
    op.add_column("sources", sa.Column("vanished", sa.Text, nullable=False, server_default="[]"))
    # Nothing shows what was renamed since the last full pass.
    sources = sa.table("sources", sa.column("has_facts"), sa.column("in_full_pass"))
    op.execute(sources.update().values(has_facts=sa.false(), in_full_pass=sa.false()))
