"""Hashes that name trials and seed them. Changing any of this orphans every stored result."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

_FOREIGN_SEEDS = 1_999_999_999


def canonical(value: Any) -> Any:
    """Normalise a parameter for hashing, so that 10.0 and 10 name the same trial."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, list | tuple):
        return [canonical(item) for item in value]
    if isinstance(value, dict):
        return {key: canonical(item) for key, item in value.items()}
    return value


def fingerprint(*parts: Any) -> str:
    """Hash plain data into 20 hexadecimal digits.

    >>> fingerprint({"k": 3}) == fingerprint({"k": 3.0})
    True
    """
    text = json.dumps(canonical(parts), sort_keys=True, separators=(",", ":"))
    return content_digest(text.encode())


def content_digest(content: bytes) -> str:
    return short_digest(hashlib.sha256(content))


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return short_digest(hashlib.file_digest(file, "sha256"))


def short_digest(sha256: Any) -> str:
    return str(sha256.hexdigest()[:20])


def number_from(text: str) -> int:
    """Return 63 bits of a hash of `text`."""
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()) >> 1


def numbers_from(texts: list[str]) -> Any:
    """Return an array of what `number_from` gives for each text, in half the time."""
    import numpy as np

    fresh, hashes = hashlib.blake2b(digest_size=8).copy, []
    for text in texts:
        (state := fresh()).update(text.encode())
        hashes.append(state.digest())
    return (np.frombuffer(b"".join(hashes), ">u8") >> np.uint64(1)).astype(np.int64)


def foreign_seed(seed: int) -> int:
    """Reduce a seed to one that NumPy's legacy generator and 32-bit options of solvers accept."""
    return 1 + seed % _FOREIGN_SEEDS


def file_name(name: str) -> str:
    """Make a user's name one harmless path component.

    >>> file_name("../a:b")
    '__a_b'
    """
    safe = re.sub(r'[\x00-\x1f/\\:*?"<>|]|^[.\s-]+', "_", name)
    return safe.encode()[:200].decode(errors="ignore")
