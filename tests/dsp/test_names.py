# SPDX-License-Identifier: GPL-3.0-or-later
"""No two types of the library share a name. The linker would mix their inline members up."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[2]
# clang-format starts these lines in the first column, and no others of their kind.
LINES = re.compile(
    r"^namespace ?(?P<opened>[\w:]*)$|^(?P<closed>\} // namespace)"
    r"|^(?:struct|class|union|enum(?: class)?) (?:ISAC_API )?(?P<type>\w+)(?: final)?(?: :| \{|$)",
    re.M,
)


def linked_types(text):
    """Yields the full names of the types that a file defines outside anonymous namespaces."""
    namespaces = []
    for line in LINES.finditer(text):
        if line["closed"]:
            namespaces.pop()
        elif line["type"] is None:
            namespaces.append(line["opened"])
        elif all(namespaces):
            yield "::".join([*namespaces, line["type"]])


def defined_twice(texts):
    files = defaultdict(list)
    for path, text in texts.items():
        for name in linked_types(text):
            files[name].append(path)
    return {name: paths for name, paths in files.items() if len(paths) > 1}


def test_each_type_is_defined_once():
    folders = ROOT / "include", ROOT / "lib", ROOT / "python/isac/bindings"
    paths = [p for folder in folders for p in folder.rglob("*") if p.suffix in (".h", ".cc")]
    texts = {str(path.relative_to(ROOT)): path.read_text() for path in paths}
    assert "gr::isac::dsp::alignment" in linked_types(texts["lib/dsp/sync/frame_aligner.h"])
    assert defined_twice(texts) == {}


def test_a_second_definition_is_noticed():
    inside = "namespace a::b\n{{\n{}\n}} // namespace a::b\n".format
    texts = {
        "one.h": inside("struct twin {\n};\nclass alone\n{\n};"),
        "other.cc": inside("class twin : public base\n{\n};\nclass alone;"),
        "hidden.cc": inside("namespace\n{\nstruct alone {\n};\n} // namespace"),
    }
    assert defined_twice(texts) == {"a::b::twin": ["one.h", "other.cc"]}
