"""A design as a reliability block diagram."""

from typing import Any

from ...drivers.design_input import as_design
from ...kernels.interpreted.policy import interpreted_at_first
from ...model.digits import downtime_text, reliability_text
from ...model.scoring import score_designs
from ...system import System, model_of
from ..layout import money_text
from .canvas import Axes, Figure, new_figure
from .folding import Folding
from .shapes import LINE_HEIGHT, Box, Drawing

# The legend's words, and the look, of each kind of box.
_KINDS: dict[str, tuple[str, dict[str, Any]]] = {
    "component": ("a copy of a component", {"facecolor": "#DCEBF7", "edgecolor": "#0072B2"}),
    "module": ("a module, bought whole", {"facecolor": "#FCE5CC", "edgecolor": "#D55E00"}),
    "spare": ("spares, not installed", {"facecolor": "#D9F0E6", "edgecolor": "#009E73"}),
    "folded": ("assembled from parts", {"facecolor": "#EEEEEE", "edgecolor": "#555555"}),
    "unused": ("left out", {"facecolor": "white", "edgecolor": "#9A9A9A", "linestyle": ":"}),
    "missing": ("a gap", {"facecolor": "white", "edgecolor": "#C00000", "linestyle": "--"}),
}
_MARGIN, _HEAD, _FOOT, _NARROWEST = 0.35, 0.55, 0.55, 5.5


@interpreted_at_first
def plot_design(
    system: System, copies: Any, *, reliabilities: Any = None, spares: Any = None
) -> Figure:
    """Draw a design as a block diagram, and return the matplotlib figure.

    Copies stand in parallel, and a module's bought copies beside its assembled parts.
    """
    design = as_design(model_of(system), copies, reliabilities, spares)
    folding, drawing = Folding(system, design), Drawing()
    shape = folding.shape(folding.root)
    width, height = max(shape.width + 2 * _MARGIN, _NARROWEST), shape.height + _HEAD + _FOOT
    left, level = (width - shape.width) / 2, _HEAD + shape.axis
    shape.place(drawing, left, _HEAD)

    figure = new_figure(width, height, layout=None)
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Patch, Rectangle

    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for x, y, frame in drawing.frames:
        look: dict[str, Any] = {"facecolor": "none", "edgecolor": "#9A9A9A", "linestyle": "--"}
        axes.add_patch(Rectangle((x, y), frame.width, frame.height, linewidth=0.6, **look))
        _write(axes, x + 0.05, y + 0.1, frame.title, size=7.5, color="#333333", style="italic")
    axes.add_collection(LineCollection(drawing.wires, colors="black", linewidths=0.8))
    for ends in ((left, left - 0.2), (left + shape.width, left + shape.width + 0.2)):
        axes.plot(ends, (level, level), "k-o", linewidth=0.8, markersize=4, markevery=[1])
    for x, y, text in drawing.notes:
        _write(axes, x, y, text, size=7.5, family="monospace")
    for x, y, name in drawing.junctions:
        axes.plot([x], [y], "ko", markersize=3.5)
        _write(
            axes,
            x,
            y - 0.1,
            name,
            size=7,
            ha="center",
            color="#333333",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3},
        )
    for tail, head in drawing.arrows:
        axes.annotate(
            "", head, tail, arrowprops={"arrowstyle": "-|>", "color": "black", "linewidth": 0.8}
        )
    for x, y, box in drawing.boxes:
        _draw_box(axes, x, y, box)
    scores = score_designs(model_of(system), design.rows(None))
    reliability = reliability_text(scores.reliability[0], scores.unreliability[0])
    title = f"{system.measure.capitalize()} {reliability} at a cost of {money_text(scores.cost[0])}"
    if system.measure == "availability":
        title += f", down {downtime_text(scores.unreliability[0])} a year"
    _write(axes, width / 2, 0.27, title, size=11, ha="center")
    used = {box.kind for _, _, box in drawing.boxes}
    keys = [Patch(label=words, **look) for kind, (words, look) in _KINDS.items() if kind in used]
    figure.legend(handles=keys, loc="lower center", ncols=len(keys), frameon=False, fontsize=8)
    return figure


def _draw_box(axes: Axes, x: float, y: float, box: Box) -> None:
    from matplotlib.patches import Rectangle

    shifts = (0.04, 0.02, 0) if box.stacked else (0,)
    for shift in shifts:
        corner, look = (x + shift, y + shift), _KINDS[box.kind][1]
        axes.add_patch(Rectangle(corner, box.width, box.height, lw=0.8, zorder=3, **look))
    for index, line in enumerate(box.lines):
        middle = y + box.axis + (index - (len(box.lines) - 1) / 2) * LINE_HEIGHT
        _write(axes, x + box.width / 2, middle, line, size=7.5, ha="center")


def _write(axes: Axes, x: float, y: float, text: str, **look: Any) -> None:
    axes.text(x, y, text, va="center", parse_math=False, usetex=False, zorder=4, **look)
