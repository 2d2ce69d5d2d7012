"""Findings for the rules that a layout gives no way to measure. Such a rule is reported, and is not broken."""

from windlattice.compliance.findings import Requirements
from windlattice.model.results.outcome import Finding


def unmeasured(rule: str, required: str, reason: str) -> Finding:
    """The finding on a rule that could not be measured."""
    return Finding(rule, required, reason, ok=True, checked=False)


def without_grid(requirements: Requirements, reason: str) -> list[Finding]:
    """One finding for each stated rule that can be measured only on a grid."""
    rules = requirements.rules
    is_stated = {
        "grid-spacing": requirements.spacing_m,
        "min-lane-width": rules.min_lane_width_m,
        "bearing1": rules.bearing1_deg,
        "bearing2": rules.bearing2_deg,
        "spacing1": rules.spacing1_m,
        "spacing2": rules.spacing2_m,
        "cell": rules.cell != "parallelogram",
        "origin": rules.origin_m,
        "reserve": rules.reserved_m,
        "substations": rules.n_substations,
    }
    return [unmeasured(rule, "a grid that obeys this rule", reason) for rule in is_stated if is_stated[rule]]
