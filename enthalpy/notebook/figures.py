"""Figures with a caption and a description for readers who cannot see them."""

import base64
import html
import io
from typing import Any

from IPython.display import Markdown, display
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from PIL import Image

from enthalpy.notebook.channel import mode, send
from enthalpy.plot.style import WIDTH, new_figure, use_style

_DOTS_PER_INCH = 150


def subplots(
    rows: int = 1, columns: int = 1, *, height: float = 3.6, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes in the book's style, to be passed to `show` or returned to `explore`.

    Parameters
    ----------
    rows, columns
        The grid of axes.
    height, width
        Inches. The default width is that of the text.
    **options
        Passed to ``Figure.subplots``, for example ``sharey=True``.
    """
    use_style()
    return new_figure(rows, columns, height=height, width=width, **options)


def show(figure: Figure, *, caption: str = "", alt: str = "", name: str | None = None) -> None:
    """Show a figure, numbered on the site.

    Parameters
    ----------
    figure
        What to show.
    caption
        One paragraph of Markdown that says what to notice.
    alt
        What the picture looks like, for a reader who cannot see it.
    name
        A label, unique in the book, by which other pages can refer to the figure.
    """
    if mode() == "check":
        pyplot.close(figure)
        return
    image = encode(figure, _DOTS_PER_INCH)
    send("figure", {"images": [image], **describe(figure, caption, alt, name)}, tag(image, alt))
    if mode() == "live":
        display(Markdown(caption))


def describe(figure: Figure, caption: str, alt: str, name: str | None) -> dict[str, Any]:
    """All that the site needs to know of a figure, apart from its pixels."""
    # The dark theme inverts lightness, which would reverse the meaning of a colour map.
    artists: list[Any] = figure.findobj(lambda artist: isinstance(artist, ScalarMappable))
    mapped = any(artist.get_array() is not None for artist in artists)
    return {
        "caption": caption,
        "alt": alt,
        "name": name,
        "invertible": not mapped,
        "width": figure.get_figwidth() / WIDTH,
    }


def encode(figure: Figure, dots_per_inch: int) -> str:
    """The figure as a PNG file in base 64."""
    pyplot.close(figure)
    # savefig would go through the figure twice, which a reader at a slider would feel.
    figure.set_dpi(dots_per_inch)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    file = io.BytesIO()
    Image.frombytes("RGBA", size, pixels).convert("RGB").save(file, "png", compress_level=3)
    return base64.b64encode(file.getvalue()).decode()


def tag(image: str, alt: str) -> str:
    """The HTML that shows an encoded figure in Jupyter."""
    return (
        f'<img src="data:image/png;base64,{image}" alt="{html.escape(alt)}"'
        ' style="max-width: min(100%, 760px)">'
    )
