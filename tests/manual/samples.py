"""Small made-up files, with the names and the columns of the tutorials' real ones."""

import numpy as np
import pandas as pd


def write_all(folder):
    folder.mkdir()
    rng = np.random.default_rng(0)
    write_office(folder, rng)
    write_pump(folder, rng)
    write_headlines(folder, rng)
    write_log(folder, rng)


def write_office(folder, rng):
    """Three days. The room is in use from 8 to 17, and stays stuffy on the last evening."""
    times = pd.date_range("2026-03-02", periods=3 * 1440, freq="min")
    is_used = (times.hour >= 8) & (times.hour < 17)
    is_stuffy = times >= "2026-03-04 17:00"
    noise = rng.normal(size=(3, len(times)))
    office = pd.DataFrame(
        {
            "date": times,
            "Temperature": 20 + 2 * is_used + noise[0] / 5,
            "Light": is_used * (450 + 20 * noise[1]),
            "CO2": 450 + 400 * is_used + 1000 * is_stuffy + 20 * noise[2],
            "Occupancy": is_used.astype(int),
        }
    )
    for number, (_, day) in enumerate(office.groupby(times.day), 1):
        day.to_csv(folder / f"occupancy_{number}.txt", index=False)


def write_pump(folder, rng):
    """The flow falls for 100 seconds."""
    seconds = np.arange(800)
    is_fault = (seconds >= 500) & (seconds < 600)
    names = ["Pressure", "Temperature", "Thermocouple", "Flow"]
    pump = pd.DataFrame(30 + rng.normal(size=(len(seconds), 4)), columns=names)
    pump["Flow"] -= 20 * is_fault
    pump.insert(0, "datetime", pd.date_range("2026-03-02", periods=len(seconds), freq="s"))
    pump = pump.assign(anomaly=is_fault.astype(float), changepoint=0.0)
    pump.to_csv(folder / "pump.csv", sep=";", index=False)


def write_headlines(folder, rng):
    """A storm is the largest story, and an election the latest."""
    storm = ["Storm", "floods", "coast", "harbour", "waves"]
    election = ["Election", "ballots", "mayor", "voters", "recount"]
    topics = [storm] * 100 + [election] * 60
    texts = [" ".join(rng.permutation(words)[:4]) for words in topics]
    times = pd.date_range("2026-03-02", periods=len(texts), freq="5min")
    pd.DataFrame({"time": times, "text": texts}).to_csv(folder / "raw_headlines.csv", index=False)


def write_log(folder, rng):
    messages = [
        "Failed password for root from 192.0.2.7 port {}",
        "Accepted key for ann from 192.0.2.99 port {}",
    ]
    lines = [
        f"Dec 10 09:00:{i:02} host sshd[{i}]: {messages[i % 2].format(rng.integers(9999))}\n"
        for i in range(60)
    ]
    (folder / "OpenSSH_2k.log").write_text("".join(lines))
