"""Make the pictures in docs/figures/, and write the tutorials' outputs on real data into them."""

import argparse
import csv
import shlex
import shutil
import tempfile
from pathlib import Path

from . import DOCS, ROOT, diagrams, tutorials

FIGURES = DOCS / "figures"
READINGS = ROOT / "examples" / "readings.csv"


def gather_data(data: Path, folder: Path) -> None:
    """Copy the real files into a folder, under the names that the tutorials give them."""
    folder.mkdir()
    for path in [*data.glob("occupancy_?.txt"), data / "raw_headlines.csv"]:
        shutil.copy(path, folder)
    shutil.copy(data / "pump" / "3.csv", folder / "pump.csv")
    with (data / "logs" / "OpenSSH.csv").open(newline="") as file:
        lines = [f"{row['line']}\n" for row in csv.DictReader(file)]
    (folder / "OpenSSH_2k.log").write_text("".join(lines))


def run_tutorials(data: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        gather_data(data, folder / "data")
        for page in tutorials.PAGES:
            page.write_text(tutorials.with_outputs(page.read_text("utf-8"), folder), "utf-8")
        for picture in folder.glob("*.png"):
            shutil.copy(picture, FIGURES)


def run_command(template: str, *paths: Path) -> None:
    tutorials.output_of(template.format(*(shlex.quote(str(path)) for path in paths)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that docs/results.md describes")
    parser.add_argument("--paper", action="store_true", help="also the paper's: 17 minutes more")
    arguments = parser.parse_args()

    run_tutorials(arguments.data)
    diagrams.draw_round(FIGURES / "round.png")
    diagrams.draw_anchors(FIGURES / "anchors.png")
    run_command("lmedian cluster {} -k 3 --scale --plot {}", READINGS, FIGURES / "readings.png")
    run_command(
        "lmedian compare {} --metric haversine -k 8 --plot {}",
        arguments.data / "earthquakes.csv",
        FIGURES / "earthquakes.png",
    )
    if arguments.paper:
        run_command("python -m benchmarks.paper --figures {}", FIGURES)


if __name__ == "__main__":
    main()
