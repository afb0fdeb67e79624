"""Distances from coordinates, rounded as Reinelt's TSPLIB95 specification has it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dqirc.support.arrays import Array

# The specification fixes both; the published optima depend on these digits.
_PI = 3.141592
_EARTH_RADIUS_KM = 6378.388


def _nearest(values: Array) -> Array:
    return np.asarray(np.floor(values + 0.5))


def _gaps(points: Array) -> Array:
    return np.asarray(np.abs(points[:, None] - points[None]))


def _euclidean(points: Array) -> Array:
    return np.asarray(np.sqrt((_gaps(points) ** 2).sum(axis=2)))


def _pseudo_euclidean(points: Array) -> Array:
    return np.asarray(np.ceil(np.sqrt((_gaps(points) ** 2).sum(axis=2) / 10)))


def _geographical(points: Array) -> Array:
    # Coordinates are DDD.MM. Degrees are truncated, as in the code behind the published optima.
    degrees = np.trunc(points)
    latitude, longitude = (_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    q1 = np.cos(longitude[:, None] - longitude)
    q2 = np.cos(latitude[:, None] - latitude)
    q3 = np.cos(latitude[:, None] + latitude)
    cosine = np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1)
    return np.asarray(np.floor(_EARTH_RADIUS_KM * np.arccos(cosine) + 1))


def _crystallography(speeds: tuple[float, float, float]) -> Callable[[Array], Array]:
    def distance(points: Array) -> Array:
        gaps = _gaps(points)
        gaps[..., 0] = np.minimum(gaps[..., 0], np.abs(gaps[..., 0] - 360))
        return _nearest(100 * (gaps / speeds).max(axis=2))

    return distance


# EDGE_WEIGHT_TYPE: (coordinates of a node, the matrix from all of them)
DISTANCES: dict[str, tuple[int, Callable[[Array], Array]]] = {
    "EUC_2D": (2, lambda points: _nearest(_euclidean(points))),
    "EUC_3D": (3, lambda points: _nearest(_euclidean(points))),
    "CEIL_2D": (2, lambda points: np.ceil(_euclidean(points))),
    "MAN_2D": (2, lambda points: _nearest(_gaps(points).sum(axis=2))),
    "MAN_3D": (3, lambda points: _nearest(_gaps(points).sum(axis=2))),
    "MAX_2D": (2, lambda points: _nearest(_gaps(points)).max(axis=2)),
    "MAX_3D": (3, lambda points: _nearest(_gaps(points)).max(axis=2)),
    "ATT": (2, _pseudo_euclidean),
    "GEO": (2, _geographical),
    "XRAY1": (3, _crystallography((1.0, 1.0, 1.0))),
    "XRAY2": (3, _crystallography((1.25, 1.5, 1.15))),
}
