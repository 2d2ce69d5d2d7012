import pytest

from windlattice import InputError
from windlattice.formats.text.encodings import decode
from windlattice.formats.text.headings import read_heading
from windlattice.formats.turbine import tables as curves
from windlattice.formats.wind.roses.quantities import QUANTITIES
from windlattice.model.basics import units


@pytest.mark.parametrize(
    ("heading", "quantity", "unit", "height_m", "statistic"),
    [
        ("Wind speed at 100m (m/s)", "speed", "m/s", 100, ""),
        ("WS50m_m/s", "speed", "m/s", 50, ""),
        ("ws100 m/s", "speed", "m/s", 100, ""),
        ("WINDSPEED_KTS", "speed", "kts", None, ""),
        ("Speed 328 ft [mph]", "speed", "mph", 99.9744, ""),
        ("Spd80mNStd", "speed", None, 80, "std"),
        ("WS 10min avg", "speed", None, None, ""),
        ("MeanWindSpeedUID_100.0m|Mean wind speed|L-1.00|U75.00 [m/s]", "speed", "m/s", 100, ""),
        ("M(m/s)", "speed", "m/s", None, ""),
        ("100m_u_component_of_wind", "u", None, 100, ""),
        ("Wind Direction (°N)", "direction", "°N", None, ""),
        ("A (100 m) [knots]", "Weibull A", "knots", 100, ""),
        ("Time [%]", "frequency", "%", None, ""),
        ("Date/Time", "time", None, None, ""),
        ("Speed (Bft)", "speed", "Bft", None, ""),
    ],
)
def test_what_a_heading_says(heading, quantity, unit, height_m, statistic):
    column = read_heading(0, heading, QUANTITIES)
    assert (column.quantity.name, column.unit, column.statistic) == (quantity, unit, statistic)
    assert column.height_m == pytest.approx(height_m)


@pytest.mark.parametrize("heading", ["Current speed", "Wave direction", "Vertical wind speed", "T(C)", "M", "1.225"])
def test_headings_that_are_no_wind(heading):
    assert read_heading(0, heading, QUANTITIES).quantity is None


@pytest.mark.parametrize("heading", ["Power coefficient", "Sound power level", "Thrust [kN]", "Rotor speed [rpm]"])
def test_headings_that_are_no_curve(heading):
    assert read_heading(0, heading, (curves.POWER, curves.CT, curves.SPEED)).quantity is None


@pytest.mark.parametrize("spelling", ["m/s", "m s-1", "m s**-1", "m·s⁻¹", "M/S", "meters per second"])
def test_spellings_of_one_unit(spelling):
    assert units.SPEED.factor(spelling) == 1


def test_flags_take_the_units_of_files():
    assert [units.metres(text, 100, "x") for text in ("0.5nmi", "1000 ft", "2d", "3")] == [926, 304.8, 200, 3]
    with pytest.raises(InputError, match="'furlongs/h' is not known"):
        units.SPEED.factor("furlongs/h")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("沉船一号", "gbk"),
        ("沈没船", "cp932"),
        ("난파선", "cp949"),
        ("Затонувшее судно", "cp1251"),
        ("Épave de Fécamp", "cp1252"),
        ("Høvsøre", "cp1252"),
        ("A", "mac_roman"),
        ("A", "cp850"),
    ],
)
def test_legacy_encodings(name, encoding):
    text = f"name,lat,lon\n{name},54°17.40'N,2°27.30'E\n"
    assert decode(text.encode(encoding), "a.csv").text == text
