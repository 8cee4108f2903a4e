"""Alerts on made-up network flows, each with the features that were odd."""

import numpy as np

from river_lmedian import LearnMedianDetector

rng = np.random.default_rng(0)
SERVICES = {"http": (7.0, 0.5), "dns": (4.0, 0.01), "smtp": (8.5, 2.0)}  # Log bytes, and seconds.
ATTACKS = {
    2500: {"bytes": 4e9},
    3000: {"failed_logins": 6},
    3500: {"service": "telnet"},
    4000: {"bytes": 0.0, "connections": 900},
}


def flow() -> dict:
    service = str(rng.choice(list(SERVICES), p=[0.6, 0.3, 0.1]))
    log_bytes, seconds = SERVICES[service]
    return {
        "service": service,
        "bytes": rng.lognormal(log_bytes, 1.0),
        "seconds": rng.exponential(seconds),
        "connections": rng.poisson(8),
        "failed_logins": 0,
    }


def odd_features(detector: LearnMedianDetector, x: dict) -> list[str]:
    """Return the features that lower the score most when they get a usual center's value."""

    def best_score(name: str) -> float:
        return min(detector.score_one(x | {name: c[name]}) for c in detector.centers.values())

    gains = {name: (1 - best_score(name)) / (1 - detector.score_one(x)) for name in x}
    return [name for name in x if gains[name] > max(gains.values()) ** 0.5]


def shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.3g}"


detector = LearnMedianDetector(output="rarity", categories=("service",), seed=0)
for i in range(4500):
    x = flow() | ATTACKS.get(i, {})
    if (score := detector.score_one(x)) > 0.995:
        odd = ", ".join(f"{name}={shown(x[name])}" for name in odd_features(detector, x))
        print(f"flow {i}: rarity {score:.4f}; odd: {odd}")
    detector.learn_one(x)
