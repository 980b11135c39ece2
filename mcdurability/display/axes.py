"""What all plots share."""

import io
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches.
_USUAL_WIDTH, _USUAL_HEIGHT = 6.4, 4.0
_DOTS_PER_INCH = 150
# So many labels such as "237.5k" fit across a plot.
_MOST_TICKS = 6
# By the ratio of its ends, a logarithmic axis has even ticks, or 1, 2 and 5, or only powers of ten.
_EVEN_TICKS_WITHIN, _TICKS_IN_A_DECADE_WITHIN = 5, 200


def labelled(ax: "Axes | None", x: str, y: str) -> "Axes":
    """The given axes, or new ones."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(_USUAL_WIDTH, _USUAL_HEIGHT), layout="constrained")[1]
    ax.set(xlabel=literal(x), ylabel=literal(y), axisbelow=True)
    ax.grid(True, alpha=0.3)
    return ax


def literal(text: object) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    return "".join(c for c in str(text)[:80] if c.isprintable()).replace("$", r"\$")


def nothing_to_draw(ax: "Axes", reason: str) -> "Axes":
    ax.text(0.5, 0.5, reason, ha="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return ax


def plain_hours(axis: Any) -> None:
    """Ticks such as 20k and 1M, which do not run into each other."""
    from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

    low, high = axis.get_view_interval()
    if axis.get_scale() != "log" or high < _EVEN_TICKS_WITHIN * low:
        axis.set_major_locator(MaxNLocator(_MOST_TICKS, steps=(1, 2, 2.5, 5, 10)))
    else:
        is_narrow = high < _TICKS_IN_A_DECADE_WITHIN * low
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_narrow else (1,)))
    axis.set_major_formatter(EngFormatter(sep="") if high > 5000 else "{x:g}")
    axis.set_minor_formatter(NullFormatter())


def png(
    draw: Callable[["Axes"], Any], height: float = _USUAL_HEIGHT, width: float = _USUAL_WIDTH
) -> bytes:
    """A plot as an image, with no window and none of pyplot's state."""
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH)
    return image.getvalue()


def side_by_side(draws: Sequence[Callable[["Axes"], Any]]) -> bytes:
    """Several plots as one image, two in a row."""
    rows = -(-len(draws) // 2)

    def every(whole: "Axes") -> None:
        figure = whole.figure
        whole.remove()
        for place, draw in enumerate(draws, 1):
            draw(figure.add_subplot(rows, 2, place))

    return png(every, rows * _USUAL_HEIGHT, 2 * _USUAL_WIDTH)
