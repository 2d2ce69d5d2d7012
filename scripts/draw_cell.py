"""Draw docs/images/cell.png: a grid's cell with its directions, spacings and lanes."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Polygon

from windlattice.report.drawing import ACCENT, INK, MUTED, WARM, ZONE

BEARINGS_DEG = (20, 80)
SPACINGS = (3.0, 4.2)
OCCUPIED = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (2, 2), (1, 2), (-1, 1), (0, -1), (-1, 2), (2, -1), (0, 3)]


def arrow(axes, start, end, colour, style):
    axes.annotate(
        "", end, start, arrowprops={"arrowstyle": style, "color": colour, "lw": 2, "shrinkA": 0, "shrinkB": 0}
    )


def label(axes, place, text, colour, align="center"):
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5, "alpha": 0.9}
    axes.text(*place, text, color=colour, ha=align, va="center", bbox=box, zorder=6)


def draw_lane(axes, start, along, across, colour, text, offset):
    """The distance from the row through `start` to the next one."""
    unit = along / np.hypot(*along)
    normal = across - (across @ unit) * unit
    arrow(axes, start, start + normal, colour, "<->")
    label(axes, start + normal / 2 + offset, text, colour)


def main():
    angles = np.radians(BEARINGS_DEG)
    first, second = np.c_[np.sin(angles), np.cos(angles)] * np.array(SPACINGS)[:, None]
    figure = Figure((9, 5.4))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-4.6, 13.4), ylim=(-2.4, 8.4), aspect="equal")
    axes.axis("off")
    for step in range(-3, 5):
        axes.axline(step * second, step * second + first, color=ACCENT, linewidth=0.5, alpha=0.6)
        axes.axline(step * first, step * first + second, color=WARM, linewidth=0.5, alpha=0.6)
    axes.add_patch(Polygon([0 * first, first, first + second, second], color="#eaf4fa"))
    indices = np.mgrid[-3:5, -3:5].reshape(2, -1).T
    axes.scatter(*(indices @ [first, second]).T, s=25, c="white", edgecolor=MUTED, zorder=3, label="Free intersection")
    axes.scatter(*(np.array(OCCUPIED) @ [first, second]).T, s=60, c=INK, zorder=4, label="Turbine")

    arrow(axes, (0, 0), first, ACCENT, "-|>")
    arrow(axes, (0, 0), second, WARM, "-|>")
    label(axes, np.add(first, (0.45, 0.75)), "direction 1, spacing1", ACCENT, "left")
    label(axes, second / 2 + (0.4, -0.55), "direction 2, spacing2", WARM)
    axes.plot(*np.array([first, second]).T, ":", color=ZONE)
    label(axes, (3.5, 2.45), "cell, with its\nshorter diagonal", ZONE)
    label(axes, (-0.2, -0.5), "origin", INK, "right")

    axes.plot([0, 0], [0, 3.4], "--", color=INK, linewidth=0.8)
    label(axes, (0, 3.7), "north", INK)
    axes.add_patch(Arc((0, 0), 3.6, 3.6, theta1=90 - BEARINGS_DEG[0], theta2=90, color=ACCENT, linewidth=1.5))
    axes.add_patch(Arc((0, 0), 2.0, 2.0, theta1=90 - BEARINGS_DEG[1], theta2=90, color=WARM, linewidth=1.5))
    label(axes, (-0.15, 1.8), "bearing1", ACCENT, "right")
    label(axes, (-0.15, 1.0), "bearing2", WARM, "right")
    draw_lane(axes, 1.7 * first + second, first, second, ACCENT, "lane along direction 1", (0.6, 0.8))
    draw_lane(axes, 2.7 * second, second, first, WARM, "lane along\ndirection 2", (1.25, 0))
    axes.legend(loc="upper left", framealpha=1)
    figure.savefig(Path(__file__).parents[1] / "docs/images/cell.png", dpi=100)


if __name__ == "__main__":
    main()
