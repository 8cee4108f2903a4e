"""Episodes in made-up network flows, each with the features that were odd."""

import numpy as np

from river_lmedian import EpisodeFinder, LearnMedianDetector

rng = np.random.default_rng(0)
SERVICES = {"http": (7.0, 0.5), "dns": (4.0, 0.01), "smtp": (8.5, 2.0)}  # Log bytes, and seconds.
ATTACKS = {
    range(2500, 2501): {"bytes": 4e9},
    range(3000, 3020): {"failed_logins": 6},
    range(3500, 3530): {"service": "telnet"},
    range(4000, 4300): {"bytes": 0.0, "connections": 900},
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


def shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.3g}"


finder = EpisodeFinder(LearnMedianDetector(output="rarity", categories=("service",), seed=0))
for i in range(4500):
    x = flow()
    for flows, attack in ATTACKS.items():
        if i in flows:
            x |= attack
    episode = finder.update(x)
    if episode and not episode.is_open:
        odd = ", ".join(
            f"{reason.feature}={shown(reason.value)} (usually {shown(reason.usual)})"
            for reason in episode.reasons
        )
        print(f"flows {episode.start} to {episode.end}; odd: {odd}")
