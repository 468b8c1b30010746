"""Runs the commands that the manual shows, and holds them to the output that it shows, numbers included."""

import os
import re
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT

BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?```(sh|text|json|sph|python)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e-?\d+)?%?")
# They set up, or need a card or a cluster.
NOT_RUN = re.compile(r"^(tools/|pip |export |SPHSTAB=)|--backend cuda")
PAGES = [
    "tutorial",
    "liquid",
    "own_scheme",
    "concepts",
    "parameters",
    "page",
    "simulate",
    "check",
    "codes",
    "glasses",
    "modern",
    "python",
]


def is_close(shown, printed):
    """A percentage comes from a glass, whose last digits depend on the processor."""
    return float(printed.rstrip("%")) == pytest.approx(float(shown.rstrip("%")), rel=0.1 if "%" in shown else 0.002)


def shows(printed, excerpt):
    words = NUMBER.split(" ".join(excerpt.split()))
    pattern = f"({NUMBER.pattern})".join(map(re.escape, words))
    matches = re.finditer(f"(?={pattern})", " ".join(printed.split()))
    return any(all(map(is_close, NUMBER.findall(excerpt), match.groups())) for match in matches)


def test_a_wrong_number_is_noticed():
    assert shows("CLUMPS: 33.4% of\n them", "CLUMPS: 33% of them") and not shows(
        "CLUMPS: 33% of them", "CLUMPS: 3% of them"
    )


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in PAGES)])
def test_the_commands_run_and_print_what_is_shown(page, tmp_path, hdf5):
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    (tmp_path / "build").symlink_to(BUILD)
    env = os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(BUILD / "python")}
    printed = None
    for name, kind, text in BLOCK.findall((ROOT / page).read_text()):
        if kind == "text":
            assert all(shows(printed, excerpt) for excerpt in text.split("\n...\n")), f"{text}\nis not in\n{printed}"
        elif kind in ("json", "sph") and name:
            (tmp_path / name).write_text(text)
        elif kind in ("sh", "python") and not NOT_RUN.search(text):
            command = ["bash", "-ec", text] if kind == "sh" else [sys.executable, "-c", text]
            done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed = done.stdout + done.stderr
    assert printed is not None


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else []
            assert not anchor or anchor in [
                re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings
            ], (page, anchor)


def test_the_cpp_example_is_the_one_that_is_compiled():
    assert (ROOT / "tests/api/example.cpp").read_text() in (ROOT / "docs/install.md").read_text()


def test_the_table_of_the_library_is_whole():
    page = (ROOT / "docs/schemes.md").read_text()
    entries = [path.stem for path in (ROOT / "src/model/schemes/library").glob("*.sph")]
    assert sorted(re.findall(r"^\| `(\w+)` \|", page[page.index("## The library") :], re.MULTILINE)) == sorted(entries)
