"""A series remembers its ticker, and keeps no second copy of its last prices."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.drop_column("series", "recent")
    op.drop_column("series_chunks", "last_instant")
    op.add_column("series", sa.Column("symbol", sa.Text))
    op.add_column("series", sa.Column("other_symbol", sa.JSON(none_as_null=True)))
    if op.get_bind().dialect.name == "postgresql":
        # Prices hardly compress, and trying takes longer than storing them.
        op.execute("ALTER TABLE series_chunks ALTER COLUMN content SET STORAGE EXTERNAL")
