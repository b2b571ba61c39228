"""BBM92 with a continuous-wave pumped source.

Source: Xiong et al., arXiv:2406.07824, appendix C and table I. The paper omits q, f and the
source's position; the defaults here reproduce its "about 10^3 seconds". Accidental coincidences
use its final form, S_A * S_B * t_CC, which never understates them. Rates are asymptotic.
"""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from aqds.errors import InputError

MAX_DISTANCE_KM = 100_000.0
_BRIGHTNESS_DECADES = 0.0, 15.0


def _parameter(default: float | None, low: float, high: float, meaning: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "meaning": meaning})


def _require(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")


def _entropy(p: float) -> float:
    return -sum(x * math.log2(x) for x in (p, 1 - p) if x > 0)


@dataclass(frozen=True)
class QkdModel:
    """
    >>> round(QkdModel().seconds(key_bits=273, distance_km=360))
    1043
    """

    brightness: float = _parameter(1e8, 1, 1e15, "photon pairs a second, B")
    polarisation_error: float = _parameter(0.0181, 0, 0.5, "total, e^pol")
    side_polarisation_error: float | None = _parameter(None, 0, 0.5, "per side; replaces the total")
    dark_counts: float = _parameter(300.0, 0, 1e12, "a second, at each end")
    receiver_loss_db: float = _parameter(3.0, 0, 1000, "at each end")
    fibre_loss_db_per_km: float = _parameter(0.2, 0, 1000, "alpha")
    window_ps: float = _parameter(500.0, 1e-3, 1e12, "the coincidence window, t_CC")
    window_efficiency: float = _parameter(0.761, 0, 1, "true coincidences inside the window")
    jitter_ps: float | None = _parameter(None, 1e-3, 1e12, "t_delta; replaces window efficiency")
    sifting: float = _parameter(0.5, 0, 1, "q; not in the paper")
    error_correction: float = _parameter(1.1, 1, 100, "f; not in the paper")
    source_position: float = _parameter(0.5, 0, 1, "along the link, 0 to 1; not in the paper")

    def __post_init__(self) -> None:
        for item in fields(self):
            if (value := getattr(self, item.name)) is not None:
                _require(item.name.replace("_", " "), value, *item.metadata["range"])

    def _coincidences(self, distance_km: float) -> tuple[float, float]:
        """Measured and erroneous coincidences a second."""
        _require("the distance in km", distance_km, 0, MAX_DISTANCE_KM)
        arms = distance_km * self.source_position, distance_km * (1 - self.source_position)
        a, b = (
            10 ** (-(km * self.fibre_loss_db_per_km + self.receiver_loss_db) / 10) for km in arms
        )
        inside_window = self.window_efficiency
        if self.jitter_ps is not None:
            inside_window = math.erf(math.sqrt(math.log(2)) * self.window_ps / self.jitter_ps)
        side = self.side_polarisation_error
        wrong_polarisation = self.polarisation_error if side is None else 2 * side * (1 - side)
        true = inside_window * self.brightness * a * b
        singles = [self.brightness * arm + self.dark_counts for arm in (a, b)]
        accidental = singles[0] * singles[1] * self.window_ps * 1e-12
        return true + accidental, true * wrong_polarisation + accidental / 2

    def error_rate(self, distance_km: float) -> float:
        measured, wrong = self._coincidences(distance_km)
        return wrong / measured if measured else 0.5

    def key_rate(self, distance_km: float) -> float:
        """Secure bits a second; 0 past the range."""
        secret_share = 1 - (1 + self.error_correction) * _entropy(self.error_rate(distance_km))
        return self.sifting * self._coincidences(distance_km)[0] * max(0.0, secret_share)

    def seconds(self, key_bits: int, distance_km: float) -> float | None:
        """The time for one link to make `key_bits`, or None if it makes no key."""
        rate = self.key_rate(distance_km)
        return key_bits / rate if rate and math.isfinite(key_bits / rate) else None

    def greatest_distance_km(self) -> float | None:
        """Where the key rate reaches zero, up to MAX_DISTANCE_KM; None if it is zero everywhere."""
        if not self.key_rate(0):
            return None
        near, far = 0.0, MAX_DISTANCE_KM
        for _ in range(60):
            middle = (near + far) / 2
            near, far = (middle, far) if self.key_rate(middle) else (near, middle)
        return near

    def best_brightness(self, distance_km: float) -> float | None:
        """The brightness with the highest key rate, or None if none gives key."""

        def merit(decades: float) -> tuple[float, float]:
            # Where no grid point gives key, the error rate leads to the narrow range that may.
            model = replace(self, brightness=10**decades)
            return model.key_rate(distance_km), -model.error_rate(distance_km)

        low, high = _BRIGHTNESS_DECADES
        for _ in range(6):
            step = (high - low) / 40
            best = max((min(high, low + step * i) for i in range(41)), key=merit)
            low, high = max(low, best - step), min(high, best + step)
        return float(10**best) if merit(best)[0] else None
