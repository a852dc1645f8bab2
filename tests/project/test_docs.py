"""The examples in the docs run, and the docs match the code."""

import inspect
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.chain import correlation
from support.commands import ENVIRONMENT, shell
from support.files import read
from uspstack.cli.manual import man_pages
from uspstack.commands.flags import COMMANDS, PROGRAMS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    shell(f"python {ROOT}/examples/demo.py {folder}")
    return folder


def copy_surveys(demo):
    names = ["gathers.usp", "shots.sgy", "line.sgy", "raw-pp.sgy", "raw-ps.sgy"]
    for path in [*(demo / name for name in names), *demo.glob("blow?.sgy"), *demo.glob("*.csv")]:
        shutil.copy(path, path.name)


def test_the_demo_draws_its_pictures(demo):
    from matplotlib.image import imread

    assert min(imread(demo / name).std() for name in ("demo.png", "depth-variant.png")) > 0.05


@pytest.mark.parametrize(("name", "time_ms"), [("pp", 1016), ("ps", 478)])
def test_the_demos_flow_finds_what_a_plain_mean_hides(demo, name, time_ms):
    """That reflector is flat, so all the traces over it should agree there."""

    def likeness(path):
        section = read(path)
        x, at = section.metres("CDPBCX"), round(time_ms / 4)
        traces = section.samples[(x > 1200) & (x < 2900), at - 12 : at + 12]
        return correlation(traces[:-4], traces[4:]), abs(traces).mean() / abs(
            section.samples
        ).mean()

    (alike, strength), (_, plain_strength) = (
        likeness(demo / f"{name}{end}.sgy") for end in ("/section", "-mean")
    )
    assert alike > 0.85
    assert strength > 1.5 * plain_strength


@pytest.mark.parametrize("command", PROGRAMS)
def test_help_starts_with_the_manuals_flags(command):
    groups = shell(f"{command} -h").stderr.split("\n\n")[2:]
    title, *rows = groups[0].splitlines()
    assert title == "flags of the USP manual:"
    assert not [row for row in rows if row.startswith("  --")]
    assert sum("--bandpass HZ" in group for group in groups) == 1


def test_the_signatures_are_those_of_the_code():
    page = (ROOT / "docs/python.md").read_text()
    shown = dict(re.findall(r"`(?:kernels\.)?([\w.]+)\(([^`]*)\)`", page))
    assert set(uspstack.kernels.__all__) - {"Bins"} <= set(shown)
    for name, parameters in shown.items():
        if not (
            found := getattr(uspstack, name[9:], None)
            if "uspstack." in name
            else getattr(uspstack.kernels, name, None)
        ):
            continue
        by_position, _, keywords = (re.findall(r"\w+", part) for part in parameters.partition("*"))
        real = inspect.signature(found).parameters.values()
        assert by_position == [p.name for p in real if p.kind == p.POSITIONAL_OR_KEYWORD], name
        only_named = {p.name for p in real if p.kind == p.KEYWORD_ONLY}
        assert "..." in parameters or set(keywords) == only_named, name


SAME_PICTURE = 0.97


def likeness(one, other):
    """The correlation of two pictures, in the quarter of them where it is least."""
    if one.shape != other.shape:
        return 0
    quarters = (np.array_split(picture[..., :3], 4, axis=1) for picture in (one, other))
    return min(np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in zip(*quarters, strict=True))


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("docs/images/tutorial-*.png")), ids=lambda p: p.stem
)
def test_a_picture_that_is_a_little_wrong_would_be_noticed(path):
    from matplotlib.image import imread

    shown = imread(path)
    wrong, middle = shown.copy(), slice(shown.shape[1] * 2 // 5, shown.shape[1] * 3 // 5)
    wrong[:, middle] = np.roll(shown[:, middle], 3, axis=0)
    assert likeness(wrong, shown) < SAME_PICTURE


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=lambda page: page.name
)
def test_examples(demo, page):
    copy_surveys(demo)
    if page.name == "tutorial.md":
        for found in ("picks", "statics", "ratios"):
            Path(f"{found}.csv").unlink()
    # Without Seismic Unix, the rest of its pipe is still tried.
    stand_in = "" if shutil.which("sunmo", path=ENVIRONMENT["PATH"]) else "sunmo() { cat; }\n"
    variables = ""
    for language, code in EXAMPLE.findall(page.read_text()):
        done = (
            shell(f"set -e\n{stand_in}{variables}{code}")
            if language == "sh"
            else shell("python -W error", stdin=code.encode())
        )
        variables += "".join(re.findall(r'^\w+=".*"\n', code, re.MULTILINE))
        assert "unsorted" not in done.stderr
        assert page.name != "tutorial.md" or "warning" not in done.stderr
    for name in re.findall(r"images/(tutorial-\w+\.png)", page.read_text()):
        from matplotlib.image import imread

        drawn, shown = imread(name), imread(page.parent / "images" / name)
        assert likeness(drawn, shown) > SAME_PICTURE, name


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
