"""One climate and one turbine give one AEP, however their tables are written."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windlattice import evaluate, load_case

HUB_M, SHEAR = 130.0, 0.11
FARM = [(0, 0), (900, 100), (300, 1100)]
SPEED_UNITS = {"m/s": 1, "m s-1": 1, "knots": 1852 / 3600, "kt": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704}
ANGLE_UNITS = {"deg": 1, "°": 1, "degrees": 1, "rad": 180 / math.pi}
SHARE_UNITS = {"-": 1, "%": 0.01}
DIRECTION = ["direction", "wd", "Wind direction", "Dir", "WindDir"], ANGLE_UNITS
SPEED = ["speed", "ws", "Wind speed", "Spd", "MeanWindSpeed", "velocity"], SPEED_UNITS
FREQUENCY = ["frequency", "freq", "Probability"], SHARE_UNITS
RNG = np.random.default_rng(0)
SECTORS_DEG, SHARES = np.arange(0, 360, 30.0), RNG.dirichlet(np.ones(36))
WINDS = {
    "weibull": [
        (*DIRECTION, SECTORS_DEG),
        (*FREQUENCY, SHARES.reshape(12, 3).sum(axis=1)),
        (["A", "Weibull A", "scale"], SPEED_UNITS, RNG.uniform(8, 12, 12)),
        (["k", "Weibull k", "shape"], {"-": 1}, RNG.uniform(1.8, 2.5, 12)),
    ],
    "frequency": [(*DIRECTION, SECTORS_DEG.repeat(3)), (*FREQUENCY, SHARES), (*SPEED, np.tile([5.3, 9.1, 14.2], 12))],
    # A series is binned at its own height, so these speeds lie far enough apart to keep a bin each.
    "series": [(*DIRECTION, RNG.integers(0, 360, 40) + 0.2), (*SPEED, RNG.choice([4.5, 7.1, 9.4, 12.8], 40))],
}
CURVES = [
    (*SPEED, np.array([3, 6, 9, 12, 25.0])),
    (
        ["power", "P", "Electric power", "Power output"],
        {"W": 1, "kW": 1e3, "MW": 1e6},
        np.array([0, 1.5e6, 5e6, 8e6, 8e6]),
    ),
    (["Ct", "C_T", "Thrust coefficient"], SHARE_UNITS, np.array([0.85, 0.8, 0.78, 0.45, 0.05])),
]


@st.composite
def written(draw, columns, by_height):
    """A table of the columns. A wind is at a height of its own, beside decoys at another."""
    height_m = draw(st.sampled_from([60, 100, 130, 175]))
    unit_form = draw(st.sampled_from(["{} [{}]", "{} ({})", "{}_{}", "row"]))
    height_form = draw(st.sampled_from(["{} {}m", "{}_{}m", "{} at {} m", "{} ({} m)"]))
    spell = draw(st.sampled_from([str, str.upper, str.lower]))
    made = [("Remarks", "", np.ones(len(columns[0][2])))]
    for names, units, values in columns:
        name, unit = draw(st.sampled_from(names)), draw(st.sampled_from(list(units)))
        values = values / units[unit]
        if by_height and units is SPEED_UNITS:
            made.append((height_form.format(name, 10), unit, values / 2))
            name, values = height_form.format(name, height_m), values * (height_m / HUB_M) ** SHEAR
        made.append((name, unit, values))
    made, delimiter = draw(st.permutations(made)), draw(st.sampled_from(",;\t"))
    if unit_form == "row":
        head = [[name for name, _, _ in made], [unit for _, unit, _ in made]]
    else:
        head = [[unit_form.format(name, unit) if unit else name for name, unit, _ in made]]
    rows = [list(map(repr, row)) for row in np.array([values for _, _, values in made]).T.tolist()]
    text = spell("\n".join(delimiter.join(row) for row in [*head, *draw(st.permutations(rows))]))
    return text.replace(".", ",") if delimiter == ";" else text


def plainly(columns):
    rows = np.array([values for _, _, values in columns]).T.tolist()
    return "\n".join(",".join(map(str, row)) for row in [[names[0] for names, _, _ in columns], *rows])


@pytest.mark.long
@pytest.mark.parametrize("kind", WINDS)
@settings(max_examples=60)
@given(data=st.data())
def test_any_units_heights_order_and_spelling_give_one_aep(write, kind, data):
    def aep_gwh(wind, turbine):
        files = {"wind": write("wind.csv", wind), "turbine": write("turbine.csv", turbine)}
        return evaluate(load_case(**files, rotor_diameter=180, hub_height=HUB_M, shear=SHEAR), FARM).aep_gwh

    found_gwh = aep_gwh(data.draw(written(WINDS[kind], by_height=True)), data.draw(written(CURVES, by_height=False)))
    assert found_gwh == pytest.approx(aep_gwh(plainly(WINDS[kind]), plainly(CURVES)), rel=1e-9)
