"""The steps of `.ci/windows` and `.ci/arm`. The arguments name those to run, in the present folder.

`interrupt`, `study` and `diagnose` run on the other platform. The comparisons then do the same work natively.
"""

import json
import platform
import subprocess
import sys
import time
from pathlib import Path

import psutil

SIMSTUDY = [sys.executable, "-m", "simstudy"]
JOBS = 2 if sys.platform == "win32" else 1
SLICE = ["+experiment=aaft_vs_iaaft", "only.process=[M1,M7]", "resamples=99", f"jobs={JOBS}"]
CELLS, REPLICATIONS = 48, 3
COLUMN = "δ18O"  # Windows' usual encoding has no delta


def interrupt() -> None:
    """Kill a long run once it has stored some trials. No worker may outlive it."""
    driver = psutil.Popen([*SIMSTUDY, *SLICE, "replications=100000", "results_dir=there"])
    while not any(Path("there").glob("*/trials/*.parquet")):
        assert driver.poll() is None, "The run ended before it had stored a trial."
        time.sleep(0.1)
    family = driver.children(recursive=True)
    driver.kill()
    _, orphans = psutil.wait_procs(family, timeout=120)
    for orphan in orphans:  # or it would hold our output open
        orphan.kill()
    assert len(family) >= JOBS and not orphans, (family, orphans)
    print(f"A killed run has stored trials, and left none of its {len(family)} processes.")


def study(folder: str = "there") -> None:
    folders = [f"results_dir={folder}", f"reports_dir={folder}/reports"]
    subprocess.run([*SIMSTUDY, *SLICE, f"replications={REPLICATIONS}", *folders], stdout=subprocess.PIPE, check=True)
    print(f"A study ran on {platform.system()}, {platform.machine()}.")


def diagnose(output: str = "there.json") -> None:
    values = [0.1, 0.1]
    while len(values) < 300:  # the Hénon map, in arithmetic that is the same everywhere
        values.append(1 - 1.4 * values[-1] * values[-1] + 0.3 * values[-2])
    Path("my recording.csv").write_text("\n".join(map(str, [COLUMN, *values])), encoding="utf-8")
    finished = subprocess.run([*SIMSTUDY, "diagnose", "my recording.csv", "--seed", "1", "--json"], capture_output=True)
    assert finished.returncode == 0 and COLUMN.encode() in finished.stderr, finished
    Path(output).write_bytes(finished.stdout)


def compare_trials() -> None:
    import pandas as pd

    import simstudy

    study("here")
    here, there = (simstudy.load_trials(f"{folder}/aaft_vs_iaaft") for folder in ("here", "there"))
    exact = ["cell_id", "replication", "pvalue"]
    assert here["pvalue"].count() == CELLS * REPLICATIONS
    pd.testing.assert_frame_equal(there[exact], here[exact], check_exact=True)
    pd.testing.assert_series_equal(there["observed"], here["observed"], rtol=1e-9, atol=0)
    stored = pd.read_parquet("there/aaft_vs_iaaft/trials")
    assert not stored.duplicated(["cell_id", "replication"]).any(), "Stored trials were computed again."
    print(f"Both gave the same cell ids and p-values in {len(here)} trials.")


def compare_diagnoses() -> None:
    diagnose("here.json")
    here, there = (json.loads(Path(f"{name}.json").read_bytes()) for name in ("here", "there"))
    assert (there["verdict"], there["pvalue"]) == ("nonlinear", here["pvalue"]), there
    print("Both gave the same verdict and p-value.")


if __name__ == "__main__":
    for step in sys.argv[1:]:
        globals()[step]()
