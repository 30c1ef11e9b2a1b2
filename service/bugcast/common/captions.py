"""Taking titles and owners out of an answer that is JSON already."""

from typing import Any


def without_captions(node: Any) -> Any:
    """An issue is whatever has `owners`. Sections and conditions have titles too, and keep them."""
    if isinstance(node, list):
        return [without_captions(one) for one in node]
    if not isinstance(node, dict):
        return node
    dropped = ("title", "owners") if isinstance(node.get("owners"), list) else ()
    return {key: without_captions(value) for key, value in node.items() if key not in dropped}
