"""Seeded choices that depend on no library's version and on no other document."""

import hashlib


def draw(*key: object) -> float:
    """A number in [0, 1) that is fixed by the key, and as good as random between keys."""
    digest = hashlib.sha256("\0".join(map(str, key)).encode()).digest()
    return int.from_bytes(digest[:6]) / 2**48


def draw_between(low: int, high: int, *key: object) -> int:
    """A whole number from `low` to `high`, both included."""
    return low + int(draw(*key) * (high - low + 1))
