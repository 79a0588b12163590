"""The real table and the published networks that ship with the package."""

from pathlib import Path

DATA = Path(__file__).parent / "_data"
_TABLES = ("sachs_obs",)


def locate(name_or_path: str | Path, part: str = "data") -> Path:
    """A file of that name if there is one, and else the example's `data` or `truth`."""
    path = Path(name_or_path).expanduser()
    if str(name_or_path) in _TABLES and not path.is_file():
        return DATA / str(name_or_path) / f"{part}.csv"
    return path
