"""The steps of `.ci/windows` and `.ci/arm`, which work in the present folder.

`interrupt` and `compute JOBS` run on the other platform. `compare` then does the same work natively.
"""

import json
import platform
import subprocess
import sys
import time
from pathlib import Path

import psutil

SIMSTUDY = [sys.executable, "-m", "simstudy"]
SLICE = ["+experiment=aaft_vs_iaaft", "only.process=[M1,M7]", "resamples=99"]
REPLICATIONS = 3
COLUMN = "δ18O"  # Windows' usual encoding has no delta


def interrupt() -> None:
    """Kill a long run on two workers once it has stored some trials. No worker may outlive it."""
    driver = psutil.Popen([*SIMSTUDY, *SLICE, "jobs=2", "replications=100000", "results_dir=there"])
    while not any(Path("there").glob("*/trials/*.parquet")):
        assert driver.poll() is None, "The run ended before it had stored a trial."
        time.sleep(0.1)
    family = driver.children(recursive=True)
    driver.kill()
    assert len(family) >= 2, family
    _, orphans = psutil.wait_procs(family, timeout=120)
    assert not orphans, orphans
    print(f"A killed run has stored trials, and left none of its {len(family)} processes.")


def compute(jobs: str, folder: str = "there") -> None:
    study = [*SIMSTUDY, *SLICE, f"jobs={jobs}", f"replications={REPLICATIONS}", f"results_dir={folder}"]
    assert b"Table 2.7" in subprocess.check_output([*study, f"reports_dir={folder}-reports"])
    values = [0.1, 0.1]
    while len(values) < 300:  # the Hénon map, in arithmetic that is the same everywhere
        values.append(1 - 1.4 * values[-1] * values[-1] + 0.3 * values[-2])
    Path("my recording.csv").write_text("\n".join(map(str, [COLUMN, *values])), encoding="utf-8")
    diagnose = [*SIMSTUDY, "diagnose", "my recording.csv", "--seed", "1", "--json"]
    finished = subprocess.run(diagnose, capture_output=True)
    assert finished.returncode == 0 and COLUMN.encode() in finished.stderr, finished
    Path(folder, "diagnosis.json").write_bytes(finished.stdout)
    print(f"A study and a diagnosis ran on {platform.system()}, {platform.machine()}.")


def compare() -> None:
    import pandas as pd

    import simstudy

    compute("1", "here")
    here, there = (simstudy.load_trials(f"{folder}/aaft_vs_iaaft") for folder in ("here", "there"))
    exact = ["cell_id", "replication", "pvalue"]
    assert here["pvalue"].count() == 48 * REPLICATIONS
    pd.testing.assert_frame_equal(there[exact], here[exact], check_exact=True)
    pd.testing.assert_series_equal(there["observed"], here["observed"], rtol=1e-9, atol=0)
    stored = pd.read_parquet("there/aaft_vs_iaaft/trials")
    assert not stored.duplicated(["cell_id", "replication"]).any(), "Stored trials were computed again."
    ours, theirs = (json.loads(Path(folder, "diagnosis.json").read_bytes()) for folder in ("here", "there"))
    assert (theirs["verdict"], theirs["pvalue"]) == ("nonlinear", ours["pvalue"]), theirs
    print(f"Both gave the same cell ids and p-values in {len(here)} trials, and the same verdict.")


if __name__ == "__main__":
    {"interrupt": interrupt, "compute": compute, "compare": compare}[sys.argv[1]](*sys.argv[2:])
