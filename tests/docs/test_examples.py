"""The manual's examples run as they stand, each page from top to bottom, in a folder that holds the samples."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    ("page", "language"),
    [(page.name, language) for page in PAGES for language in ("python", "sh") if blocks(page, language)],
)
def test_examples_run(page, language, tmp_path):
    if language == "sh" and not shutil.which("sh"):
        pytest.skip("needs a POSIX shell")
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    script = "\n".join(blocks(next(path for path in PAGES if path.name == page), language))
    command = [sys.executable, "-c", script] if language == "python" else ["sh", "-ec", script]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
