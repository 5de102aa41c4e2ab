"""A set of pathways as text, so that a scene stays a small, plain value.

The text is a fingerprint of the pathways, a colon, and one bit for each, deflated and in Base64.
"""

import base64
import hashlib
import zlib

import numpy as np

from immersive.core.curves import Curves


def fingerprint(curves: Curves) -> str:
    sampled = curves.points[:: len(curves.points) // 1000 + 1]
    return hashlib.sha256(
        curves.offsets.astype("<i8").tobytes() + sampled.astype("<f4").tobytes()
    ).hexdigest()[:12]


def encode(members: np.ndarray, source: str) -> str:
    """`members` is (M,) bool, and `source` the fingerprint."""
    return f"{source}:{base64.b64encode(zlib.compress(np.packbits(members).tobytes(), 1)).decode()}"


def decode(text: str, source: str, count: int) -> np.ndarray | None:
    """(count,) bool, or None if the text is of other pathways or is damaged."""
    made_for, _, body = text.partition(":")
    if made_for != source:
        return None
    size = -(-count // 8)
    try:
        packed = zlib.decompressobj().decompress(base64.b64decode(body), size + 1)
    except (ValueError, zlib.error):
        return None
    return (
        np.unpackbits(np.frombuffer(packed, np.uint8), count=count).view(bool)
        if len(packed) == size
        else None
    )
