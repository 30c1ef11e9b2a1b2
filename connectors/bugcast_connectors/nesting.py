"""How deep input may be nested, so that nothing that walks it runs out of stack."""

MAX_DEPTH = 100
TOO_DEEP = f"is nested over the limit of {MAX_DEPTH} levels"


def is_too_deep(document: object) -> bool:
    """For parsed JSON."""
    level = [document]
    for _ in range(MAX_DEPTH):
        children = (
            node.values() if isinstance(node, dict) else node if isinstance(node, list) else () for node in level
        )
        if not (level := [child for some in children for child in some if isinstance(child, dict | list)]):
            return False
    return True
