# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual works as it is written."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio.isac.cli import make_parser

ROOT = Path(__file__).parents[2]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
OTHERS = sorted(ROOT.glob("docs/*.md"))
PAGES = [ROOT / "README.md", *OTHERS, *TUTORIALS]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
# These open a window, need a cluster or a real radio, or run for minutes. They are only parsed.
NOT_RUN = re.compile(
    r"--gui|gnuradio-companion|--scheduler|gr_isac (evaluate|bench)"
    r"|gr_isac link (send|receive)|gr_isac radio(?!.*--args[ =]['\"]?type=virtual)"
    r"|gr_isac (cells|listen).*--args(?![ =]['\"]?(type|driver)=virtual)"
)


def blocks(page, *languages):
    return [code for language, code in FENCE.findall(page.read_text()) if language in languages]


def commands(page):
    lines = "".join(blocks(page, "sh", "bash", "shell")).replace("\\\n", " ").splitlines()
    sessions = "".join(blocks(page, "console")).replace("\\\n", " ").splitlines()
    return lines + [line[2:] for line in sessions if line.startswith("$ ")]


def gr_isac_arguments(line):
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    words = [*lexer, ";"]
    words = words[words.index("gr_isac") + 1 :]
    return words[: next(i for i, word in enumerate(words) if word[:1] in set("|&;<>"))]


def by_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def save_files(page, directory):
    for text in blocks(page, "yaml"):
        if named := re.match(r"# (\S+\.yaml)\n", text):
            (directory / named[1]).write_text(text)


def run_python(page, directory):
    (directory / "example.py").write_text("\n".join(blocks(page, "python")))
    subprocess.run([sys.executable, "example.py"], cwd=directory, check=True)


@by_page([page for page in PAGES if page not in TUTORIALS and blocks(page, "python")])
def test_python_examples_run(page, tmp_path):
    save_files(page, tmp_path)
    run_python(page, tmp_path)


def run_commands(lines, directory):
    """Runs the lines in order, but for those on a user's own file. Returns how many ran."""
    for name in ("scripts", "examples"):
        (directory / name).symlink_to(ROOT / name)
    count = 0
    for line in lines:
        reads = re.search(r"gr_isac (?:detect|replay|cells|listen) ([^-\s]\S*)", line)
        if NOT_RUN.search(line) or (reads and not any(directory.glob(f"{reads[1]}*"))):
            continue
        # A later --frames of the line's own wins.
        line = re.sub(r"gr_isac (simulate|radio)", r"\g<0> --frames 3", line)
        subprocess.run(["bash", "-eo", "pipefail", "-c", line], cwd=directory, check=True)
        count += 1
    return count


def test_the_readmes_commands_run(tmp_path):
    lines = commands(ROOT / "README.md")
    run_commands(
        [line for line in lines if line.startswith(("scripts/run ", "gr_isac "))], tmp_path
    )
    assert list(tmp_path.glob("*.png")), "the README must show gr_isac demo"


def own_commands(page):
    """Bare `demo` and `doctor`, which many pages show, are left to other tests."""
    ours = re.compile(r"(scripts/run )?gr_isac (?!(demo|doctor)\s*(#|$))")
    return [line for line in commands(page) if ours.match(line) and not NOT_RUN.search(line)]


@by_page([page for page in OTHERS if own_commands(page)])
def test_a_pages_commands_run(page, tmp_path):
    save_files(page, tmp_path)
    if not run_commands(own_commands(page), tmp_path):
        pytest.skip("each of its commands needs a file of the user's")


@by_page([page for page in TUTORIALS if own_commands(page)])
def test_a_tutorial_runs_from_its_commands_to_its_python(page, tmp_path):
    save_files(page, tmp_path)
    assert run_commands(own_commands(page), tmp_path) == len(own_commands(page))
    run_python(page, tmp_path)


def test_the_index_has_every_page_once():
    index = ROOT / "docs" / "index.md"
    linked = re.findall(r"\]\(([\w./-]+\.md)\)", index.read_text())
    assert sorted(index.parent / name for name in linked) == sorted({*OTHERS, *TUTORIALS} - {index})


def test_the_citation_is_of_this_version():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert f'\nversion = "{cited["version"]}"' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize(
    "line",
    sorted({line for page in PAGES for line in commands(page) if re.search("gr_isac [a-z]", line)}),
)
def test_commands_use_options_that_exist(line):
    words = gr_isac_arguments(line)
    if not {"-h", "--help"} & set(words):
        make_parser(words[:1]).parse_args(words)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@by_page(PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
