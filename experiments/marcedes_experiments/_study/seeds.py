"""The seed that a method gets."""

from marcedes_experiments._datasets.seeds import digest


def method_seed(seed_of_data: int) -> int:
    """Shared by all methods and settings, so that variants differ by their settings alone."""
    return int(digest("method", seed_of_data)[:7], 16)
