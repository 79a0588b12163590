"""Keys and seeds, as hashes of exactly what they may depend on."""

import hashlib
import json
from typing import Any


def canonical(value: Any) -> str:
    """One spelling for equal values: sorted keys, and 2.0 written as 2."""

    def plain(item: Any) -> Any:
        if isinstance(item, dict):
            return {str(key): plain(each) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [plain(each) for each in item]
        return int(item) if isinstance(item, float) and item.is_integer() else item

    return json.dumps(plain(value), sort_keys=True, ensure_ascii=False)


def digest(*parts: str | int) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def data_seed(study_seed: int, recipe: str, replicate: int) -> int:
    return int(digest("data", study_seed, recipe, replicate), 16)


def method_seed(seed_of_data: int) -> int:
    """Shared by all methods and settings, so that variants differ by their settings alone."""
    return int(digest("method", seed_of_data)[:7], 16)
