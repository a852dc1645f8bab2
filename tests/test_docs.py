"""The examples in the docs run, and the docs match the code."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

from support.commands import ENVIRONMENT, shell
from uspstack.cli.flags import COMMANDS
from uspstack.cli.manual import man_pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    shell(f"python {ROOT}/examples/demo.py {folder}")
    return folder


def copy_surveys(demo):
    names = ["gathers.usp", "shots.sgy", "raw-pp.sgy", "raw-ps.sgy", "velocity.csv"]
    for path in [*(demo / name for name in names), *demo.glob("blow?.sgy")]:
        shutil.copy(path, path.name)


def test_the_demo_draws_its_pictures(demo):
    from matplotlib.image import imread

    assert min(imread(demo / name).std() for name in ("demo.png", "depth-variant.png")) > 0.05


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=lambda page: page.name
)
def test_examples(demo, page):
    copy_surveys(demo)
    shutil.copy("raw-pp.sgy", "line.sgy")
    # Without Seismic Unix, the rest of its pipe is still tried.
    stand_in = "" if shutil.which("sunmo", path=ENVIRONMENT["PATH"]) else "sunmo() { cat; }\n"
    for language, code in EXAMPLE.findall(page.read_text()):
        done = (
            shell(f"set -e\n{stand_in}{code}")
            if language == "sh"
            else shell("python -W error", stdin=code.encode())
        )
        assert "unsorted" not in done.stderr
        assert page.name != "tutorial.md" or "warning" not in done.stderr
    for name in re.findall(r"images/(tutorial-\w+\.png)", page.read_text()):
        from matplotlib.image import imread

        drawn, shown = imread(name), imread(page.parent / "images" / name)
        assert abs(drawn[..., :3] - shown[..., :3]).mean() < 0.03, name


@pytest.mark.parametrize("command", COMMANDS)
def test_help_ends_with_examples_that_run(demo, command):
    copy_surveys(demo)
    usual, _, rare = shell(f"uspstack {command} -h 2>&1").stdout.decode().partition("rarely needed")
    assert "--time-scalar" in rare
    assert "--time-scalar" not in usual
    examples = rare.partition("\nexamples:\n")[2]
    assert f"uspstack {command} " in examples
    shell(f"set -e\n{examples}")


def test_man_pages_are_current():
    folder = runpy.run_path(str(ROOT / "docs/tables.py"))["MAN_FOLDER"]
    assert {page.name: page.read_text() for page in folder.iterdir()} == man_pages()
    assert "\\-\\-repeats" in man_pages()["vstak.1"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_flag_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text()
    assert runpy.run_path(str(ROOT / "docs/tables.py"))["with_tables"](text) == text, (
        "run docs/tables.py"
    )
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", text)):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("/", "") for heading in headings
            ]
