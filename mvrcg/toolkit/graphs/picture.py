"""Lets graphs and results draw themselves without importing the layer that draws."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from mvrcg.paper.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Drawable:
    painter: ClassVar[Callable[..., "Figure"]]  # set by the package's __init__

    def draw(self, **options: Any) -> "Figure":
        """A matplotlib figure of the graph. The options are those of `mvrcg.draw`."""
        return Drawable.painter(self, **options)

    def _repr_png_(self) -> bytes | None:
        try:
            figure: Any = self.draw()
        except InputError:  # too large to draw whole: the notebook shows the text form
            return None
        return figure._repr_png_()
