"""Rules and costs that are defined in Python. A stored result has their names, findings and sums, but not their code.

The names are stored in one of the case's assumptions, which is where release 0.3 has them too.
"""

from dataclasses import replace

from windlattice.model.basics.errors import warn_user
from windlattice.model.case import Case

_OPENING = "These rules and costs were defined in Python, and are not stored with the result: "
_SEPARATOR = ", "


def extra_names(case: Case) -> list[str]:
    """The names of the case's rules and costs from Python."""
    return [rule.name for rule in case.extra_rules] + [cost.name for cost in case.extra_costs]


def with_extras_noted(case: Case) -> Case:
    """The case, with an assumption that names the rules and costs from Python that it has now."""
    assumptions = [sentence for sentence in case.assumptions if not sentence.startswith(_OPENING)]
    if names := extra_names(case):
        assumptions.append(f"{_OPENING}{_SEPARATOR.join(names)}.")
    return replace(case, assumptions=tuple(assumptions))


def _lost_names(case: Case) -> list[str]:
    """The rules and costs from Python that the case had in its run, and has no longer."""
    notes = [sentence for sentence in case.assumptions if sentence.startswith(_OPENING)]
    listed = _SEPARATOR.join(note.removeprefix(_OPENING).removesuffix(".") for note in notes)
    present = _SEPARATOR.join(extra_names(case)).split(_SEPARATOR)
    return [name for name in listed.split(_SEPARATOR) if name and name not in present]


def warn_of_lost_extras(case: Case) -> None:
    """Warn if the case is that of a stored result, which had rules or costs from Python."""
    if names := _lost_names(case):
        warn_user(
            f"The case {case.name!r} had rules or costs from Python, which are not stored: {_SEPARATOR.join(names)}. "
            "So check, price and optimize lack them. Add them again with dataclasses.replace(case, extra_rules=..., "
            "extra_costs=...)."
        )
