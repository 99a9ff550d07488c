import io
import warnings

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

import swarmplug
from swarmplug import plots
from swarmplug._support.fonts import add_fallback_fonts

# Two cuneiform signs, each of which one of the fonts below has.
LABEL = "\U00012000 \U00012001"


def write_font(path, character):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((400, 700)), pen.lineTo((800, 0)), pen.closePath()
    builder, glyphs = FontBuilder(1000), [".notdef", "sign"]
    builder.setupGlyphOrder(glyphs)
    builder.setupCharacterMap({ord(character): "sign"})
    builder.setupGlyf(dict.fromkeys(glyphs, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (800, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def _newly_installed(tmp_path, monkeypatch):
    """Two fonts and a damaged one, in a folder of the system's that matplotlib has not listed."""
    write_font(tmp_path / "First.ttf", LABEL[0])
    write_font(tmp_path / "Second.ttf", LABEL[-1])
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    monkeypatch.setattr(font_manager, "X11FontDirectories", [str(tmp_path)])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", font_manager.fontManager.ttflist.copy())


@pytest.mark.usefixtures("_newly_installed")
def test_labels_borrow_from_installed_fonts_and_settings_stay():
    before = list(matplotlib.rcParams["font.family"])
    figure = plots.convergence({LABEL: swarmplug.minimize(sum, [(0, 1)], "psoc", budget=50)})
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        figure.savefig(io.BytesIO(), format="png")
    assert matplotlib.rcParams["font.family"] == before


def test_a_figure_whose_font_suffices_is_left_alone():
    figure = Figure()
    title = figure.suptitle("θ-PSO,\nµs")
    add_fallback_fonts(figure)
    assert title.get_fontfamily() == matplotlib.rcParams["font.family"]
