"""The series that R's results are known for."""

import json
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent / "data" / "series"
R_SAMPLES = [json.loads(line) for line in (FOLDER / "r_samples.jsonl").read_text().splitlines()]
R_FITS = json.loads((FOLDER / "r_fits.json").read_text())
LH, HURON, NILE, AIR = (np.loadtxt(FOLDER / case["file"], delimiter=",", skiprows=1)[:, 1] for case in R_SAMPLES)
