"""The tables and pictures of docs/paper-study.md, from the folder of that page's sweep. Usage: study.py FOLDER"""

import shutil
import sys
from pathlib import Path

import pandas
from common import header, row
from PIL import Image

from windlattice import load_case

IMAGES = Path(__file__).parents[1] / "docs/images"
DIAMETER_M = load_case("borssele").diameter_m
HEADINGS = ("Turbines", "r1, r2 (D)", "theta1, theta2", "AEP (GWh)", "Per turbine (MW)", "Wake loss (%)")


def hyper_parameters(paper):
    header("N_theta", "delta r", *(f"{count} turbines" for count in paper.n_turbines.unique()))
    for (n_theta, delta_r_m), points in paper.groupby(["n_theta", "delta_r_m"], sort=False):
        cells = (f"{point.aep_gwh:.1f} ({point.elapsed_s:.1f} s)" for point in points.itertuples())
        row(f"{n_theta:g}", f"{delta_r_m / DIAMETER_M:g}D", *cells)


def cells_of(point):
    return (
        point.n_turbines,
        f"{point.r1_m / DIAMETER_M:.2f}, {point.r2_m / DIAMETER_M:.2f}",
        f"{point.theta1_deg:.1f}, {point.theta2_deg:.1f}",
        f"{point.aep_gwh:.1f}",
        f"{point.power_per_turbine_mw:.3f}",
        f"{point.wake_loss_percent:.2f}",
    )


def picture_of(folder, point):
    name = f"n_turbines={point.n_turbines}_method={point.method}"
    if point.method == "paper":
        name += f"_n_theta={point.n_theta:g}_delta_r_m={point.delta_r_m:g}"
    return Image.open(folder / "points" / name / "layout.png").reduce(2)


def save_two_by_two(pictures, name):
    width, height = pictures[0].size
    sheet = Image.new("RGB", (2 * width, 2 * height))
    for at, picture in enumerate(pictures):
        sheet.paste(picture, (at % 2 * width, at // 2 * height))
    sheet.save(IMAGES / name, optimize=True)


def main(folder):
    table = pandas.read_csv(folder / "sweep.csv")
    paper = table[table.method == "paper"]
    best = list(paper.loc[paper.groupby("n_turbines").aep_gwh.idxmax()].itertuples())
    ours = list(table[table.method == "search"].itertuples())

    hyper_parameters(paper)
    header(*HEADINGS)
    for point in best:
        row(*cells_of(point))
    header(*HEADINGS, "Gain (%)")
    for point, of_paper in zip(ours, best, strict=True):
        row(*cells_of(point), f"{100 * (point.aep_gwh / of_paper.aep_gwh - 1):.2f}")

    for name in ("power", "time"):
        shutil.copy(folder / f"sweep-{name}.png", IMAGES / f"study-{name}.png")
    save_two_by_two([picture_of(folder, point) for point in best], "study-paper.png")
    save_two_by_two([picture_of(folder, point) for point in ours], "study-search.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
