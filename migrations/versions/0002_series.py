"""Series and their rows."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "series",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String(64), nullable=False, unique=True),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("count", sa.Integer, nullable=False),
        sa.Column("first_date", sa.Text),
        sa.Column("last_date", sa.Text),
        sa.Column("first_price", sa.Double, nullable=False),
        sa.Column("last_price", sa.Double, nullable=False),
        sa.Column("calendar", sa.Text),
        sa.Column("rhythm", sa.Text),
        sa.Column("recent", sa.LargeBinary, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "series_chunks",
        sa.Column("series_id", sa.Integer, sa.ForeignKey("series.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("first_position", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("last_instant", sa.BigInteger),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )


def downgrade() -> None:
    op.drop_table("series_chunks")
    op.drop_table("series")
