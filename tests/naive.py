"""Slow, obvious twins of the kernels."""

import itertools
import math

import numpy as np
import shapely

GAUSS = np.polynomial.legendre.leggauss(40)


def overlap(wake_m, rotor_m, apart_m):
    rotor = shapely.Point(apart_m, 0).buffer(rotor_m, quad_segs=256)
    return rotor.intersection(shapely.Point(0, 0).buffer(wake_m, quad_segs=256)).area / rotor.area


def turbopark_ms(a, source, target, free_ms, seen_ms, along, across, turbulence):
    """The wake and its image, with the width and the rotor's mean by quadrature."""
    diameter, ct = source.diameter_m, max(np.interp(seen_ms, *source.ct_curve), 1e-20)
    nodes, weights = (values / 2 for values in GAUSS)
    x = along * (nodes + 0.5) ** 2
    added = 1 / (1.5 + 0.8 * x / diameter / math.sqrt(ct))
    root = math.sqrt(1 - min(ct, 0.96))
    sigma = 0.25 * math.sqrt((1 + root) / (2 * root)) * diameter
    sigma += a * along * (2 * (nodes + 0.5) * weights) @ np.hypot(turbulence, added)
    centre = free_ms * (1 - math.sqrt(max(0, 1 - ct * diameter**2 / (8 * sigma**2))))
    disc = target.diameter_m / 2 * (nodes + 0.5)[:, None] * np.exp(2j * np.pi * np.arange(64) / 64)
    axes = (complex(across, side * source.hub_height_m - target.hub_height_m) for side in (1, -1))
    means = (np.exp(-(abs(disc - axis) ** 2) / (2 * sigma**2)).mean(axis=1) for axis in axes)
    return [centre * (2 * (nodes + 0.5) * weights) @ mean for mean in means]


def deficits_ms(wake, turbulence, *pair):
    return turbopark_ms(wake.expansion, *pair, turbulence) if wake.model == "turbopark" else [deficit_ms(wake, *pair)]


def deficit_ms(wake, source, target, free_ms, seen_ms, along, across):
    diameter, k, ct = source.diameter_m, wake.expansion, np.interp(seen_ms, *source.ct_curve)
    apart = math.hypot(across, source.hub_height_m - target.hub_height_m)
    if wake.model == "jensen":
        radius, share = diameter / 2 + k * along, float(apart < diameter / 2 + k * along)
        if wake.rotor_overlap and apart < radius + target.diameter_m / 2:
            share = overlap(radius, target.diameter_m / 2, apart)
        return free_ms * 2 * (0.2460 * ct + 0.0586 * ct**2 + 0.0883 * ct**3) * (diameter / 2 / radius) ** 2 * share
    if wake.model == "iea37":
        sigma = k * along + diameter / math.sqrt(8)
        centre = free_ms * (1 - math.sqrt(1 - 8 / 9 * diameter**2 / (8 * sigma**2)))
    else:
        root = math.sqrt(1 - min(ct, 0.899))
        sigma = k * along + wake.ceps * math.sqrt((1 + root) / (2 * root)) * diameter
        centre = seen_ms * (1 - math.sqrt(max(0, 1 - ct * diameter**2 / (8 * sigma**2))))
    return centre * math.exp(-(apart**2) / (2 * sigma**2))


def aep_gwh(case, positions):
    farm = [(x, y, case.turbine, True) for x, y in positions]
    farm += [(x, y, other.turbine, False) for other in case.neighbours for x, y in other.layout.positions_m]
    watts = 0.0
    for direction, shares in zip(np.radians(case.climate.directions_deg), case.climate.probability, strict=True):
        sine, cosine = math.sin(direction), math.cos(direction)
        turned = sorted(
            ((-x * sine - y * cosine, x * cosine - y * sine, kind, own) for x, y, kind, own in farm), key=lambda t: t[0]
        )
        for free, share in zip(case.climate.speeds_ms, shares, strict=True):
            upwind = []
            for along, across, kind, own in turned:
                wakes = [
                    deficit
                    for a, c, s, seen in upwind
                    if along - a > 1e-9
                    for deficit in deficits_ms(
                        case.wake, case.climate.turbulence_intensity, s, kind, free, seen, along - a, across - c
                    )
                ]
                speed = free - (sum(wakes) if case.wake.superposition == "linear" else math.hypot(*wakes))
                upwind.append((along, across, kind, speed))
                watts += own * share * kind.power(np.array(speed))
    return float(watts * 8760 / 1e9)


def intersections(area, grid, reach=40):
    indices = np.array([(k1, k2) for k2 in range(-reach, reach) for k1 in range(-reach, reach)])
    return indices[shapely.intersects_xy(area, *(indices @ grid.basis_m + grid.origin_m).T)]


def shortest(basis, reach=60):
    return min(math.hypot(*(i * basis[0] + j * basis[1])) for i in range(reach) for j in range(-reach, reach) if i or j)


def best_occupancy_gwh(score, positions, n_turbines):
    return max(score(positions[list(chosen)]) for chosen in itertools.combinations(range(len(positions)), n_turbines))


def needed_iref(case, positions_m):
    """The screening of turbulence, for one turbine, direction and speed at a time."""
    climate = case.climate
    sources = [(point, case.turbine) for point in positions_m]
    sources += [(point, farm.turbine) for farm in case.neighbours for point in farm.layout.positions_m]
    speeds_ms = climate.speeds_ms
    curve = list(zip(case.turbine.power.speeds_ms, case.turbine.power.power_w, strict=True))
    rated_ms = min(speed for speed, power in curve if power >= 0.99 * case.turbine.power.rated_w)
    cut_out_ms = max(speed for speed, power in curve if power > 0)
    counted = (speeds_ms >= 0.6 * rated_ms) & (speeds_ms <= cut_out_ms) & climate.probability.any(axis=0)
    speeds_ms, probability = speeds_ms[counted], climate.probability[:, counted]
    needed = []
    for target in positions_m:
        damage = 0.0
        for row, direction_deg in enumerate(climate.directions_deg):
            nearest_d, added = 10, 0.0
            for point, turbine in sources:
                east, north = point - target
                distance_d = np.hypot(east, north) / turbine.diameter_m
                off_deg = (np.degrees(np.arctan2(east, north)) - direction_deg + 180) % 360 - 180
                if 0 < distance_d < nearest_d and abs(off_deg) <= 10.8:
                    ct = np.interp(speeds_ms, turbine.ct_speeds_ms, turbine.ct, left=0, right=0)
                    nearest_d, added = distance_d, 1 / (1.5 + 0.8 * distance_d / np.sqrt(ct + 1e-300))
            damage += probability[row] * np.hypot(1.384 * climate.turbulence[row, counted], added) ** 10
        effective = (damage / probability.sum(axis=0)) ** 0.1
        needed.append((effective * speeds_ms / (0.75 * speeds_ms + 5.6)).max())
    return np.array(needed)
