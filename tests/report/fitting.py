import matplotlib.style
from matplotlib.text import Text

from ldes_sweep.report.drawing import STYLE, provenance, sign


def assert_fits(results, drawing, name=""):
    """A signed figure fits a journal's column, and is legible. It is laid out, and not rendered."""
    figure = drawing.figure
    with matplotlib.style.context(["default", STYLE]):
        sign(figure, f"{provenance(results, drawing.rows)} {drawing.note}")
        figure.get_layout_engine().execute(figure)
        box = figure.get_tightbbox()
    assert figure.get_figwidth() == 3.5 and box.x0 >= 0 and box.x1 <= 3.5 and box.y1 < 9, name
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 6.5, name
