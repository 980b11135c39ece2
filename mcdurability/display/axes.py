"""What all plots share."""

import io
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def labelled(ax: "Axes | None", x: str, y: str) -> "Axes":
    """The given axes, or new ones."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6.4, 4), layout="constrained")[1]
    ax.set(xlabel=literal(x), ylabel=literal(y), axisbelow=True)
    ax.grid(True, alpha=0.3)
    return ax


def literal(text: object) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    return "".join(c for c in str(text)[:80] if c.isprintable()).replace("$", r"\$")


def nothing_to_draw(ax: "Axes", reason: str) -> "Axes":
    ax.text(0.5, 0.5, reason, ha="center", transform=ax.transAxes)
    return ax


def plain_hours(axis: Any) -> None:
    """Ticks such as 20k and 1M, which do not run into each other."""
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else "all"))
    axis.set_major_formatter(EngFormatter(sep="") if high > 5000 else "{x:g}")
    axis.set_minor_formatter(NullFormatter())


def png(draw: Callable[["Axes"], Any], height: float = 4.0) -> bytes:
    """A plot as an image, with no window and none of pyplot's state."""
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(6.4, height), layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(image, format="png", dpi=120)
    return image.getvalue()
