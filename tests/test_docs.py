"""The docs' examples run as typed."""

import re
import shlex
from pathlib import Path

import pytest

from support import run_python

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_a_pages_python_examples_run_in_turn(page, tmp_path, request):
    code = "\n".join(blocks(page, "python"))
    code = code.replace(".learn(30_000)", ".learn(1)")  # the README's two minutes, in one rollout
    if "caiso225" in code:
        request.getfixturevalue("real_data")
    assert run_python(code, cwd=tmp_path).strip(), "an example should print what it found"


def test_the_walk_through(cli):
    page = "your-own-grid.md"
    for language, text in re.findall(
        r"^```(sh|toml|csv)\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL
    ):
        if language == "sh":
            for command in text.splitlines():
                program, *words = shlex.split(command, comments=True)
                assert program == "decouplegym"
                printed = cli(*words)
        else:
            name, content = text.split("\n", 1)
            Path(name.removeprefix("# ")).write_text(content, encoding="utf-8")
    assert "Results are in" in printed


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page])
    assert [target for target in targets if not (folder / target).exists()] == []
