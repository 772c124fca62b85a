# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers the site's sources. The pages in docs/ are plain Markdown, and stay so: the navigation
is read from the index's links, and the notebooks and the reference become pages here."""

import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from . import reference

ROOT = Path(__file__).resolve().parents[2]
_NOTEBOOK_LINK = re.compile(r"\]\(((?:\.\./)*)\.\./examples/(\w+)\.ipynb\)")
_PAGE_LINK = re.compile(r"\[([^\]]+)\]\(([\w./-]+)\.md\)")
_GENERATED = {
    "python": ("Python API", reference.python_page),
    "blocks": ("All blocks", reference.blocks_page),
    "commands": ("All commands", reference.commands_page),
}


def gather(directory: Path) -> Path:
    """Returns the folder of the pages. The examples lie beside it, for links to them."""
    sources = directory / "site-sources"
    shutil.rmtree(sources, ignore_errors=True)
    for name in ("docs", "examples"):
        shutil.copytree(ROOT / name, sources / name)
    docs = sources / "docs"
    for page in docs.rglob("*.md"):
        _write(page, _NOTEBOOK_LINK.sub(r"](\1notebooks/\2.md)", page.read_text("utf-8")))
    for notebook in (ROOT / "examples").glob("*.ipynb"):
        _write(docs / "notebooks" / f"{notebook.stem}.md", "\n\n".join(_notebook(notebook)))
    for name, (title, page_of) in _GENERATED.items():
        _write(docs / "reference" / f"{name}.md", "\n\n".join([f"# {title}", *page_of()]))
    links = ", ".join(f"[{title}](reference/{name}.md)" for name, (title, _) in _GENERATED.items())
    index = re.sub(
        r"<!-- generated reference -->.*?\n\n",
        f"Generated from the code: {links}.\n\n",
        (docs / "index.md").read_text("utf-8"),
        flags=re.S,
    )
    _write(docs / "index.md", "\n".join([index, *_navigation(index)]))
    return docs


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text + "\n", "utf-8")


def _navigation(index: str) -> Iterator[str]:
    """A part for each of the index's sections, with the pages that it links to as a whole."""
    for section in index.split("\n## ")[1:]:
        yield f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n"
        yield from (f"{title} <{page}>" for title, page in _PAGE_LINK.findall(section))
        yield "```\n"


def _notebook(path: Path) -> Iterator[str]:
    for number, cell in enumerate(json.loads(path.read_text("utf-8"))["cells"]):
        text = "".join(cell["source"])
        yield f"```python\n{text}\n```" if cell["cell_type"] == "code" else text
        if number == 0:
            yield f"To see its figures, run {{download}}`{path.name} <../../examples/{path.name}>`."
