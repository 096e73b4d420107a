"""Figures that show themselves in a notebook, and files that are the same on every run."""

from io import BytesIO
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from mvrcg.files import PathLike, write_atomically
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import listed

_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}
_LONGEST_SIDE = 8000  # pixels


def picture_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _UNDATED:
        raise InputError(f"the picture {str(path)!r} must end in one of {listed(_UNDATED)}")
    return kind


def render(figure: Figure, kind: str, dpi: float, as_text: bool = False) -> bytes:
    """`as_text` leaves the letters of an SVG file to the viewer's fonts."""
    image = BytesIO()
    dpi = min(dpi, _LONGEST_SIDE / max(figure.get_size_inches()))
    letters = "none" if as_text else "path"
    metadata: dict[str, str | None] = {**_UNDATED[kind]}
    if title := figure.get_label():
        metadata["Title"] = str(title)
    with matplotlib.rc_context(
        {"pdf.fonttype": 42, "svg.hashsalt": "mvrcg", "svg.fonttype": letters}
    ):
        figure.savefig(image, format=kind, dpi=dpi, metadata=metadata, facecolor="white")
    return image.getvalue()


def save_figure(figure: Figure, path: PathLike) -> None:
    write_atomically(path, render(figure, picture_format(path), 200))


class Picture(Figure):
    """A figure that needs neither pyplot nor a backend to appear in a notebook."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", 110)

    def __repr__(self) -> str:
        return "<Figure>"


class Diagram(Picture):
    """A picture of a graph. As SVG, its small marks stay sharp at any zoom."""

    def _repr_svg_(self) -> str:
        return render(self, "svg", 72).decode()
