import inspect
import re

import pytest

import marcedes
import marcedes_baselines
import marcedes_experiments

PACKAGES = marcedes, marcedes_baselines, marcedes_experiments
EXPORTS = [getattr(package, name) for package in PACKAGES for name in package.__all__]


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export.__name__)
def test_help_stands_alone_and_covers_every_parameter(export):
    text = inspect.getdoc(export)
    assert text and "docs/" not in text
    if inspect.isclass(export) and issubclass(export, Exception):
        return
    # numpydoc puts each name at the start of a line, alone or in a list.
    described = re.findall(r"^([*\w, ]+?)(?: :.*)?$", text.partition("\n---")[2], re.MULTILINE)
    names = {name.strip(" *") for line in described for name in line.split(",")}
    is_result = "Parameters\n---" not in text and "Attributes\n---" in text
    assert is_result or set(inspect.signature(export).parameters) <= names
