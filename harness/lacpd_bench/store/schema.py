"""The tables of the current format. Every key is a digest of content, so stores merge by union."""

from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Dialect,
    Float,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)


class Key(TypeDecorator[str]):
    """A digest: hex digits in Python, half as many bytes on disk."""

    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> bytes | None:
        return None if value is None else bytes.fromhex(value)

    def process_result_value(self, value: bytes | None, dialect: Dialect) -> str | None:
        return None if value is None else value.hex()


def _key(name: str, kind: Any = Key) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _value(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


metadata = MetaData()

detectors = Table("detectors", metadata, _key("key"), _value("spec", Text))

scores = Table(
    "scores",
    metadata,
    _key("detector"),
    _key("sentence", LargeBinary),
    _value("score", Float),
    _value("length", Integer),
    sqlite_with_rowid=False,
)

documents = Table(
    "documents",
    metadata,
    _key("dataset"),
    _key("position", Integer),
    _value("id", Text),
    _value("condition", Text),
    Column("family", Text),
    _value("labels", LargeBinary),
    Column("sentences", LargeBinary),
)

trajectories = Table(
    "trajectories",
    metadata,
    _key("dataset"),
    _key("detector"),
    _key("position", Integer),
    _value("key", LargeBinary),
    _value("scores", LargeBinary),
    _value("lengths", LargeBinary),
)

predictions = Table(
    "predictions",
    metadata,
    _key("segmenter"),
    _key("trajectory", LargeBinary),
    _key("oracle_count", Integer),
    _value("labels", LargeBinary),
    _value("cuts", LargeBinary),
    Column("probabilities", LargeBinary),
    sqlite_with_rowid=False,
)

fits = Table("fits", metadata, _key("key"), _value("segmenter", Key), _value("state", Text))

runs = Table(
    "runs",
    metadata,
    _key("key"),
    _value("dataset", Key),
    _value("detector", Key),
    _value("segmenter", Key),
    _value("implied", Boolean),
    _value("used_at", Float),
    _value("summary", Text),
    _value("conditions", Text),
)

replicates = Table(
    "replicates", metadata, _key("run"), _key("metric", Text), _value("resamples", LargeBinary)
)
