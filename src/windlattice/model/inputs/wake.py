"""The choice of a wake model, with its parameters."""

from dataclasses import dataclass
from typing import get_args

from windlattice.model.basics.choices import Blockage
from windlattice.model.basics.errors import InputError, require_choice, require_positive
from windlattice.model.basics.stored import added

NATIVE_EXPANSION = {"iea37": 0.0324555, "bastankhah": 0.0324555, "jensen": 0.05, "turbopark": 0.04}
"""The one list of native models, each with its default expansion."""
FOLLOWING_CT = tuple(name for name in NATIVE_EXPANSION if name != "iea37")
"""The native models that follow the Ct curve, and so can have blockage. That of the benchmark has a fixed Ct."""


MODELS_IN_WORDS = f"{', '.join(FOLLOWING_CT)}, iea37, pywake:NAME or floris[:config.yaml]"
FOLLOWING_CT_IN_WORDS = f"{', '.join(FOLLOWING_CT[:-1])} or {FOLLOWING_CT[-1]}"


@dataclass(frozen=True)
class Wake:
    """A wake model: a native name, `pywake:NAME` or `floris`.

    A native wake widens by k = `expansion` + `expansion_per_turbulence` times the turbulence intensity; for
    TurbOPark, `expansion` is its A.
    `floris_config` and `floris_solver` are the `wake` and `solver` sections of a FLORIS file, as JSON.
    """

    model: str = "bastankhah"
    expansion: float | None = None
    ceps: float = 0.2
    rotor_overlap: bool = False
    floris_config: str | None = None
    floris_solver: str | None = added(None)
    expansion_per_turbulence: float = added(0.0)
    superposition: str = added("squared")
    blockage: str | None = added(None)

    def __post_init__(self) -> None:
        if self.model not in (*NATIVE_EXPANSION, "floris") and not self.model.startswith("pywake:"):
            raise InputError(f"The wake model {self.model!r} is not known; choose {MODELS_IN_WORDS}.")
        require_positive("The wake expansion per turbulence intensity", self.expansion_per_turbulence, or_zero=True)
        require_positive("wake-expansion", self.expansion, or_zero=self.expansion_per_turbulence > 0)
        require_positive("wake-ceps", self.ceps)
        if self.rotor_overlap and self.model != "jensen":
            raise InputError("wake-overlap applies to the jensen model only; leave it out.")
        if self.superposition not in ("squared", "linear"):
            raise InputError(f"wake-superposition is {self.superposition!r}; choose squared or linear.")
        require_choice("blockage", self.blockage or "none", get_args(Blockage))
        if self.blockage and self.model not in FOLLOWING_CT:
            raise InputError(
                f"blockage does not work with the wake model {self.model}; leave it out, or choose --wake "
                f"{FOLLOWING_CT_IN_WORDS}."
            )
        if self.expansion is None:
            object.__setattr__(self, "expansion", NATIVE_EXPANSION.get(self.model))
