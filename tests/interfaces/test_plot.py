"""What the pictures show, read back from matplotlib's own objects."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import uspstack
from support.commands import fails, shell
from support.files import Data, gathers
from support.moveout import raw_gathers

DATA = gathers(6, 8).but(StaCor=0)
DATA = DATA.but(np.nan_to_num(DATA.samples).clip(-900, 900))


def shown(figure):
    return [(axes, axes.images[0]) for axes in figure.axes if axes.images]


@pytest.mark.parametrize("format", ["usp", "su"])
def test_a_part_of_a_file(format):
    figure = uspstack.plot(DATA.write("in", format), record_range=(2, 3), start_ms=8, end_ms=40)
    ((axes, image),) = shown(figure)
    assert (image.get_array() == DATA.samples[8:24, 2:11].T).all()
    assert list(image.get_extent()) == [8.5, 24.5, 42, 6]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Trace", "Time (ms)")


@pytest.mark.parametrize("format", ["usp", "segy", "su"])
def test_a_stack_is_labelled_by_its_key_and_a_scan_by_velocity(format):
    uspstack.pstack(DATA.write("in", format), "stack")
    ((axes, image),) = shown(uspstack.plot("stack"))
    assert axes.get_xlabel() in ("cdp", "DphInd")
    assert list(image.get_extent()[:2]) == [100.5, 106.5]
    scan = {"velocity_scan": (1500, 3000, 100), "semblance": "output"}
    uspstack.stack(raw_gathers().write("raw", format), "scan", **scan)
    with uspstack.open("scan") as spectra:
        figures = [uspstack.plot("scan", record_range=(2, 2)), uspstack.plot(spectra[1])]
    for ((axes, image),) in map(shown, figures):
        assert (axes.get_xlabel(), *image.get_extent()[:2]) == ("Velocity", 1450, 3050)
        assert (image.get_cmap().name, image.get_clim()[0]) == ("magma_r", 0)


def test_an_uneven_word_labels_even_places():
    Data(DATA.samples[:4], {"DstSgn": [-50, 5, 10, 400]}, 4).write("in")
    ((axes, _),) = shown(uspstack.plot("in", x="offset"))
    assert [axes.xaxis.get_major_formatter()(place, 0) for place in (0, 3)] == ["-50", "400"]


def test_a_semblance_beside_a_fold_keeps_its_own_scale():
    DATA.but(np.full_like(DATA.samples, 0.5)).write("semblance")
    DATA.but(np.full_like(DATA.samples, 48)).write("fold")
    images = [image for _, image in shown(uspstack.plot(["semblance", "fold"]))]
    assert [image.get_clim() for image in images] == [(0, 0.5), (0, 48)]


def test_several_inputs_share_one_scale():
    DATA.write("a"), DATA.but(DATA.samples / 100).write("b")
    (_, loud), (axes, quiet) = shown(uspstack.plot(["a", "b"], clip_percentile=100))
    assert (
        loud.get_clim() == quiet.get_clim() == (-abs(DATA.samples).max(), abs(DATA.samples).max())
    )
    assert axes.get_title() == "b"


def test_agc_evens_out_a_decay_and_keeps_mutes():
    samples = (np.exp(-np.arange(400) / 40) * (-1) ** np.arange(400)).astype(np.float32)
    samples[:50] = 0
    Data(np.tile(samples, (2, 1)), {}, 2).write("in")
    ((_, image),) = shown(uspstack.plot("in", agc_ms=40))
    values = np.asarray(image.get_array())[:, 0]
    assert not values[:50].any()
    assert np.allclose(abs(values[50:]), 1, atol=0.08)


def test_a_record_on_the_callers_axes():
    figure = Figure()
    with uspstack.open(DATA.write("in")) as data:
        record = data[2]
    with pytest.raises(uspstack.UsageError, match="the Record: holds no traces"):
        uspstack.plot(record, select="cdp=1")
    assert uspstack.plot(record, figure.add_subplot(), end_ms=20) is figure
    assert (shown(figure)[0][1].get_array() == record.samples[:, :6].T).all()


def test_the_command():
    DATA.write("in")
    assert shell("cat in | uspstack plot - in -o out.png --x offset --agc 50 -rs2 -s8").stderr == ""
    fails("uspstack plot in -o out.png --x ofset", "did you mean offset", status=2)
    fails("uspstack plot in -o out.png -rs9", "holds 6 records", status=2)
    fails("uspstack plot in -o out.png -s900", "no sample lies in the window", status=2)
    fails("uspstack plot in", "-o must name", status=2)


def test_a_blank_picture_suggests_agc():
    data = gathers(length=400)
    data.write("even")
    data.but(data.samples * np.exp(-np.arange(400, dtype=np.float32) / 15)).write("raw")
    assert "--agc auto" in shell("uspstack plot raw -o out.png").stderr
    assert not shell(
        "uspstack plot even -o out.png; uspstack plot raw --agc auto -o out.png"
    ).stderr
    auto, named = (
        uspstack.plot("raw", agc_ms=ms).axes[0].images[0].get_array() for ms in ("auto", 200)
    )
    np.testing.assert_array_equal(auto, named)


def test_grey_and_spectrum():
    times = 4 * np.arange(3000)
    for name, hertz in (("low.sgy", 20), ("$_high.sgy", 100)):
        with uspstack.create(name, samples=len(times), interval_ms=4) as file:
            file.write(np.tile(np.sin(2 * np.pi * hertz * times / 1000), (3, 1)))
    red, green, blue, _ = uspstack.plot("low.sgy", grey=True).axes[0].images[0].cmap(0.8)
    assert red == green == blue < 0.3
    lines = uspstack.plot(["low.sgy", "$_high.sgy"], spectrum=True, output="s.png").axes[0].lines
    assert [line.get_xdata()[line.get_ydata().argmax()] for line in lines] == pytest.approx(
        [20, 100]
    )
    with pytest.raises(uspstack.UsageError, match="exclude each other"):
        uspstack.plot("low.sgy", grey=True, wiggle=True)


INLINE, CROSSLINE = np.indices((4, 6)).reshape(2, -1)
CUBE = Data(
    np.float32((10 * INLINE - CROSSLINE + 0.5)[:, None] * np.arange(1, 12)),
    {"LinInd": 100 + 2 * INLINE, "DphInd": 7 + CROSSLINE},
    6,
)


@pytest.mark.parametrize("format", ["usp", "segy", "su"])
def test_a_time_slice_is_a_map_by_inline_and_crossline(format):
    kept = np.random.default_rng(0).permutation(24) if format == "segy" else np.arange(24)
    cube = CUBE.but(StaCor=np.where(np.arange(24) == 8, 30000, 0)).take(kept)
    uspstack.convert(cube.write("cube", "segy"), "in", format=format, record_size=6)
    ((axes, image),) = shown(uspstack.plot("in", slice_ms=13))
    expected = 4 * (10 * INLINE - CROSSLINE + 0.5).reshape(4, 6)
    expected[1, 2] = 0
    np.testing.assert_array_equal(image.get_array(), expected)
    assert list(image.get_extent()) == [6.5, 12.5, 107, 99]
    assert axes.get_ylim() == (99, 107)
    labels = axes.get_xlabel(), axes.get_ylabel(), axes.get_title()
    assert labels == ("Crossline", "Inline", "in at 13 ms")


def test_a_slice_goes_by_each_traces_own_start_and_takes_a_gain():
    CUBE.but(delrt=8 * (INLINE == 3)).write("in", "segy")
    ((_, image),) = shown(uspstack.plot("in", slice_ms=44))
    expected = np.where(INLINE == 3, CUBE.samples[:, 9], 0)
    np.testing.assert_array_equal(image.get_array().ravel(), expected)
    ((_, image),) = shown(uspstack.plot(CUBE.write("in", "segy"), slice_ms=20, agc_ms=8))
    np.testing.assert_allclose(abs(image.get_array()), 6 / np.sqrt(110 / 3), rtol=1e-5)


@pytest.mark.parametrize(
    ("words", "flags", "phrase"),
    [
        ({}, "--slice 50", "from 0 to 40 ms"),
        ({}, "--slice=-4", "from 0 to 40 ms"),
        ({"LinInd": 1, "DphInd": np.arange(24)}, "--slice 8", "needs a cube"),
        ({"DphInd": CROSSLINE // 2}, "--slice 8", "2 traces lie at inline 100, crossline 0"),
        ({}, "--slice 8 --wiggle", "--wiggle"),
        ({}, "--slice 8 -rs 2", "-rs"),
    ],
)
def test_what_cannot_be_sliced(words, flags, phrase):
    CUBE.but(**words).write("in.sgy")
    fails(f"uspstack plot in.sgy -o out.png {flags}", "--slice", phrase, status=2)
