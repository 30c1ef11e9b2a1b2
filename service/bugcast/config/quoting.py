"""Values as they are written in a config."""

import json


def quoted(value: object) -> str:
    """On one line, whatever the text. JSON is YAML, but YAML does not join the halves of an emoji that JSON escapes."""
    text = json.dumps(value, default=str, ensure_ascii=False)
    return "".join(character if character.isprintable() else f"\\U{ord(character):08x}" for character in text)
