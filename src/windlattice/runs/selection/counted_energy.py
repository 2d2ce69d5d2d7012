"""The energy that the objective counts: that in the smoothed wind, less a share of what the neighbours lose."""

from dataclasses import replace

from windlattice.energy.evaluator import Evaluator, exported_gwh
from windlattice.model.basics.arrays import Floats
from windlattice.model.results.outcome import Energy
from windlattice.model.results.settings import Settings
from windlattice.model.smoothing import in_smoothed_wind
from windlattice.runs.execution.scoring import Scorer


class EnergyCounter:
    """Scores layouts for a run's settings. One run of the model serves both the wind as given and the smoothed one."""

    def __init__(self, scorer: Scorer, settings: Settings) -> None:
        self.scorer = scorer
        self.settings = settings
        self.smoothed = Evaluator(in_smoothed_wind(scorer.evaluator.case, settings.direction_smoothing_deg))

    def _own_gwh(self, energy: Energy, positions_m: Floats) -> float:
        case = self.smoothed.case
        if not self.settings.direction_smoothing_deg:
            return energy.exported_gwh
        if case.climate.wind_map:
            return self.smoothed(positions_m)  # Each turbine weighs the bins in its own way.
        assert energy.bin_power_w is not None
        return exported_gwh(energy.bin_power_w, case.climate, case.export_limit_w)

    def energies(self, positions_m: Floats, stage: str) -> tuple[Energy, float | None]:
        """The energy that is reported, and the one that is counted if that differs."""
        settings, scorer = self.settings, self.scorer
        energy = scorer.energy(positions_m, stage, by_bin=settings.direction_smoothing_deg > 0)
        if not settings.counts_other_energy:
            return energy, None
        counted_gwh = self._own_gwh(energy, positions_m)
        if settings.neighbour_weight:
            lost_power = scorer.lost_power(positions_m)
            energy = replace(energy, neighbours=scorer.neighbours.losses(lost_power))
            for lost, theirs in zip(lost_power, self.smoothed.swapped, strict=True):
                counted_gwh -= settings.neighbour_weight * lost.loss_gwh(theirs.case.climate.probability)
        return energy, counted_gwh
