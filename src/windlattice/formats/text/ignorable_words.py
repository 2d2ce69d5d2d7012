"""The words of a heading that may be passed over, since they change neither the meaning nor the unit of its values."""

from windlattice.model.basics.units import CURRENCY

BOOMS = frozenset({"n", "ne", "e", "se", "s", "sw", "w", "nw", "nne", "ene", "ese", "sse", "ssw", "wsw", "wnw", "nnw"})
"""The side of a mast on which a sensor stands."""
HEIGHT_WORDS = frozenset({"at", "h", "hh", "z", "height", "hgt", "ht", "alt", "lev", "lvl"})
"""A number after one of these is a height."""

_SENSORS = "a b c m top boom mast met lidar sodar sonic cup buoy station sensor ch channel no nr id"
_ORIGINS = (
    "measured observed obs modelled modeled simulated calculated estimated est corrected corr calibrated cleaned "
    "filtered long term longterm lt ltc reference ref nominal guaranteed warranted final site era merra newa"
)
_SUBJECTS = "wind turbine turbines wtg mode sector asl us"
_LINKS = "and for on with"
_IGNORABLE = BOOMS | HEIGHT_WORDS | frozenset(f"{_SENSORS} {_ORIGINS} {_SUBJECTS} {_LINKS}".split())


def is_ignorable(word: str) -> bool:
    """Whether a lower-case word only tells the sensor, the origin, the subject or the currency of a column."""
    is_sign = not word.isalpha() and word not in "%‰/"
    return is_sign or word in _IGNORABLE or CURRENCY.fullmatch(word) is not None
