"""A case with blockage, as PyWake solves it."""

from windlattice.energy.evaluator import GWH_PER_W, Evaluator
from windlattice.energy.wakes.pywake import wind_turbines


def blocked_gwh(case, positions_m):
    from py_wake.deficit_models import RankineHalfBody, SelfSimilarityDeficit2020, gaussian, noj
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.ground_models import Mirror
    from py_wake.literature.turbopark import Nygaard_2022
    from py_wake.site import UniformSite
    from py_wake.superposition_models import LinearSum, SquaredSum
    from py_wake.wind_farm_models import All2AllIterative

    wake, climate = case.wake, case.climate
    farm = Evaluator(case).farm(positions_m)
    site, turbines = UniformSite(ti=climate.turbulence_intensity), wind_turbines(farm.types)
    if wake.model == "turbopark":
        deficit = Nygaard_2022(site, turbines).wake_deficitModel
    elif wake.model == "jensen":
        deficit = noj.NOJDeficit(k=wake.expansion, rotorAvgModel=None)
    else:
        deficit = gaussian.BastankhahGaussianDeficit(ct2a_mom1d, wake.expansion, wake.ceps, use_effective_ws=True)
    kind = {"rankine": RankineHalfBody, "self-similar": SelfSimilarityDeficit2020}[wake.blockage]
    blockage = kind(groundModel=Mirror(), superpositionModel=LinearSum())
    model = All2AllIterative(site, turbines, deficit, SquaredSum(), blockage_deficitModel=blockage)
    solved = model(*farm.positions_m.T, type=farm.kinds, wd=climate.directions_deg, ws=climate.speeds_ms)
    return GWH_PER_W * (solved.Power.values[: farm.n_own] * climate.probability).sum()
