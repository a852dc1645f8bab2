"""What a section's folder promises to someone who corrects it, shares it or interrupts it."""

import csv
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

import uspstack
from support.commands import fails, shell
from support.earth import rolling
from support.files import read
from support.troubles import LAND, events, with_noise
from uspstack.files.destination import Replacement
from uspstack.files.folder import Folder

pytestmark = pytest.mark.filterwarnings("ignore::uspstack.DataWarning")
SHOTS = rolling(12, 32)
QUICK = {"bandpass_hz": (10, 50), "agc_ms": 400, "max_shift_ms": 0}
PICKS = "time,velocity\n" + "".join(f"{time},{velocity}\n" for time, velocity in LAND)


@pytest.fixture(autouse=True)
def line(monkeypatch):
    monkeypatch.setattr("uspstack.programs.section.can_report", lambda: False)
    with_noise(SHOTS, events(SHOTS, LAND), 0.2).write("in.sgy", "segy")
    Path("mine.csv").write_text(PICKS)


def section(folder="out", **options):
    return uspstack.section("in.sgy", folder, **QUICK | options)


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def repeated(folder="out"):
    return uspstack.stack("in.sgy", flow=f"{folder}/flow.txt").traces.samples


def test_given_tables_are_copied_in_and_the_flow_names_only_those():
    Path("field").mkdir()
    Path("field/statics.csv").write_text(
        "shot,static\n" + "".join(f"{n},{n % 3}\n" for n in range(1, 13))
    )
    edits = {"shot": [2], "action": ["reverse"]}
    section(nmo="mine.csv", statics=["-field/statics.csv"], edits=edits)
    shutil.rmtree("field")
    os.remove("mine.csv")
    assert contents()["picks.csv"] == PICKS.encode()
    assert "--statics=-statics-given.csv" in Path("out/flow.txt").read_text()
    np.testing.assert_array_equal(repeated(), read("out/section.sgy").samples)


@pytest.mark.parametrize("nmo", [None, 2000, "mine.csv"])
def test_every_table_in_the_folder_is_one_that_the_flow_uses(nmo):
    section(nmo=nmo)
    flow, stack = Path("out/flow.txt").read_text(), repeated()
    assert all(name in flow for name in contents() if name.endswith(".csv"))
    Path("out/picks.csv").write_text("time,velocity\n0,4000\n")
    assert not np.array_equal(edited := repeated(), stack)
    Path("out/statics.csv").write_text(Path("out/statics.csv").read_text().replace(",0\n", ",8\n"))
    assert not np.array_equal(repeated(), edited)


def test_an_edited_table_is_set_aside_and_an_unedited_one_replaced():
    section()
    assert not any("moved" in notice for notice in section(agc_ms=300).notices)
    edited = Path("out/picks.csv").read_bytes() + b"# checked\n"
    Path("out/picks.csv").write_bytes(edited)
    Path("out/section.0-15.sgy").write_bytes(b"an earlier range")
    assert (
        "earlier-1 what this section does not use: picks.csv, section.0-15.sgy"
        in section().notices[-1]
    )
    assert contents("out/earlier-1") == {
        "picks.csv": edited,
        "section.0-15.sgy": b"an earlier range",
    }
    assert "section.0-15.sgy" not in contents()


def test_a_linked_table_of_the_users_is_not_written_through():
    os.mkdir("out")
    os.symlink("../mine.csv", "out/picks.csv")
    section()
    assert Path("mine.csv").read_text() == Path("out/earlier-1/picks.csv").read_text() == PICKS


def test_a_flow_that_gains_a_flag_is_written_again_and_its_comments_are_kept():
    section()
    noted = Path("out/flow.txt").read_text() + "# checked with the client\n"
    Path("out/flow.txt").write_text(noted)
    uspstack.section("in.sgy", "out", flow="out/flow.txt")
    assert Path("out/flow.txt").read_text() == noted
    uspstack.section("in.sgy", "out", flow="out/flow.txt", agc_ms=123)
    assert Path("out/earlier-1/flow.txt").read_text() == noted
    np.testing.assert_array_equal(repeated(), read("out/section.sgy").samples)


def test_a_copy_that_is_no_longer_used_leaves_the_folder():
    section(nmo=2000, guide="mine.csv")
    section(nmo=2000)
    assert "mine.csv" in contents("out/earlier-1")
    assert "mine.csv" not in contents()


def test_modes_and_links_stay_and_a_copy_is_as_private_as_its_original():
    os.chmod("mine.csv", 0o600)
    section(nmo="mine.csv")
    assert os.stat("out/picks.csv").st_mode & 0o777 == 0o600
    os.chmod("out/section.sgy", 0o640)
    os.rename("out/velocities.sgy", "v.sgy")
    os.symlink("../v.sgy", "out/velocities.sgy")
    section(nmo=2500)
    assert os.stat("out/section.sgy").st_mode & 0o777 == 0o640
    assert os.path.islink("out/velocities.sgy")
    assert read("v.sgy").samples.max() == 2500


@pytest.fixture
def hears_interrupts():
    """A run in the background would inherit them as ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_interrupt_waits_until_every_file_has_moved_in(monkeypatch, hears_interrupts):
    section(nmo=2000)
    old, commit = contents(), Replacement.commit

    def interrupted(place):
        commit(place)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Replacement, "commit", interrupted)
    with pytest.raises(KeyboardInterrupt):
        section(nmo=2500)
    assert contents().keys() == old.keys()
    assert all(
        contents()[name] != old[name] for name in ("picks.csv", "section.sgy", "velocities.sgy")
    )


def test_a_second_run_is_refused_and_a_killed_runs_drafts_are_cleared():
    with Folder("out"):
        fails("uspstack section in.sgy -o out", "another run is writing there")
        Path("out/.section.sgy.0123456789ab.part").touch()
        Path("out/.other.sgy.0123456789ab.part").touch()
    section(nmo=2000)
    assert [name for name in os.listdir("out") if name[0] == "."] == [
        ".other.sgy.0123456789ab.part"
    ]


def test_no_file_names_a_folder_or_holds_a_formula():
    folder = Path("jsmith/tender").resolve()
    folder.mkdir(parents=True)
    shutil.move("in.sgy", folder / "a,=1+1,.sgy")
    shutil.move("mine.csv", folder)
    shell(
        f"uspstack section {folder}/a,* -o {folder}/draft-for-smith --guide {folder}/mine.csv --title 'b;@SUM(1)' --max-shift 0"
    )
    made = contents(folder / "draft-for-smith")
    assert "report.html" in made
    for name, content in made.items():
        assert not any(
            word.encode(code) in content
            for word in ("smith", "tender")
            for code in ("ascii", "cp037")
        ), name
    for delimiter in ",;":
        rows = csv.reader(made["picks.csv"].decode().splitlines(), delimiter=delimiter)
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))]


def test_a_crs_of_several_lines_takes_one_in_the_flow():
    section(nmo=2000, crs='LOCAL_CS["site",\n  UNIT["metre",1]]')
    assert """--crs 'LOCAL_CS["site", UNIT["metre",1]]'""" in Path("out/flow.txt").read_text()
    with pytest.raises(uspstack.UsageError, match="control characters"):
        section(title="two\nlines")
