"""The user's knowledge, from YAML."""

from pathlib import Path
from typing import Any

import yaml

from marcedes import Knowledge
from marcedes._errors import InputError, suggestion
from marcedes_experiments._reading.rows import decode, read_bytes

_KEYS = ("forbid", "require", "tiers")


def read_knowledge(path: Path) -> Knowledge:
    text = decode(read_bytes(path), None, [])
    try:
        # The base loader keeps names such as `no` and `1.0` as they are written.
        root: Any = yaml.compose(text, yaml.BaseLoader)
        content = yaml.load(text, yaml.BaseLoader) or {}
    except (yaml.YAMLError, RecursionError) as error:
        cause = " ".join(str(error).replace('in "<unicode string>",', "on").split())
        raise InputError(f"{path} is not valid YAML: {cause} Correct it there.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys. Start with forbid:, require: or tiers:.")
    keys = [key.value for key, _ in root.value] if content else []
    for key in keys:
        if key not in _KEYS:
            raise InputError(f"{path} has the unknown key {key!r}. {suggestion(key, _KEYS)}")
        if keys.count(key) > 1:
            raise InputError(f"{path} has the key {key!r} twice. Join the two lists.")
    return Knowledge(**{k: v for k, v in content.items() if v not in ("", "null", "~")})
