"""The turbulence classes of IEC 61400-1, each of which is a reference turbulence intensity, I_ref."""

from windlattice.model.basics.errors import InputError

CLASSES = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
IREF_ROUNDING = 1e-6
"""What rounding may take a needed I_ref past a limit."""
_LEAST_IREF, _MOST_IREF = 0.01, 1.0
"""A value outside this range is a percentage or a mistake."""


def iref_of(given: str | float) -> float:
    """The I_ref of a class, or of a number."""
    text = str(given).strip().upper()
    if text in CLASSES:
        return CLASSES[text]
    try:
        if _LEAST_IREF <= float(text) < _MOST_IREF:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"turbulence-class is {given!r}; give A+, A, B, C, or a reference intensity such as 0.13.")


def limit_in_words(iref: float) -> str:
    """A limit, with its class if it has one."""
    names = [name for name, of_class in CLASSES.items() if of_class == iref]
    return f"{iref:g} (class {names[0]})" if names else f"{iref:g}"


def class_in_words(needed_iref: float) -> str:
    """The lowest class that covers a needed I_ref."""
    covering = [name for name, iref in CLASSES.items() if needed_iref <= iref + IREF_ROUNDING]
    return f"within class {covering[0]}" if covering else "over class A+"
