"""The first format."""

from alembic import op
from sqlalchemy import Boolean, Column, Float, Integer, LargeBinary, Text

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "detectors",
        Column("key", LargeBinary, primary_key=True),
        Column("spec", Text, nullable=False),
    )
    op.create_table(
        "scores",
        Column("detector", LargeBinary, primary_key=True),
        Column("sentence", LargeBinary, primary_key=True),
        Column("score", Float, nullable=False),
        Column("length", Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "documents",
        Column("dataset", LargeBinary, primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("id", Text, nullable=False),
        Column("condition", Text, nullable=False),
        Column("family", Text),
        Column("labels", LargeBinary, nullable=False),
        Column("sentences", LargeBinary),
    )
    op.create_table(
        "trajectories",
        Column("dataset", LargeBinary, primary_key=True),
        Column("detector", LargeBinary, primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("key", LargeBinary, nullable=False),
        Column("scores", LargeBinary, nullable=False),
        Column("lengths", LargeBinary, nullable=False),
    )
    op.create_table(
        "predictions",
        Column("segmenter", LargeBinary, primary_key=True),
        Column("trajectory", LargeBinary, primary_key=True),
        Column("oracle_count", Integer, primary_key=True),
        Column("labels", LargeBinary, nullable=False),
        Column("cuts", LargeBinary, nullable=False),
        Column("probabilities", LargeBinary),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "fits",
        Column("key", LargeBinary, primary_key=True),
        Column("segmenter", LargeBinary, nullable=False),
        Column("state", Text, nullable=False),
    )
    op.create_table(
        "runs",
        Column("key", LargeBinary, primary_key=True),
        Column("dataset", LargeBinary, nullable=False),
        Column("detector", LargeBinary, nullable=False),
        Column("segmenter", LargeBinary, nullable=False),
        Column("implied", Boolean, nullable=False),
        Column("used_at", Float, nullable=False),
        Column("summary", Text, nullable=False),
        Column("conditions", Text, nullable=False),
    )
    op.create_table(
        "replicates",
        Column("run", LargeBinary, primary_key=True),
        Column("metric", Text, primary_key=True),
        Column("resamples", LargeBinary, nullable=False),
    )
