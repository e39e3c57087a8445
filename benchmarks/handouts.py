"""Times handouts before TeX, beside a process that only imports the libraries that they rest on.

Run it with `python benchmarks/handouts.py`. Each measurement is the processor time of a new process.
"""

import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROUNDS = 3
PEER = "import sympy, scipy.signal, matplotlib.figure, jinja2"
ARMA = "from reports.cli.app import main; main()"
CLOCK = "import atexit, sys, time; atexit.register(lambda: print(time.process_time(), file=sys.stderr));"
COMMANDS = [
    'handout "ARMA(1,1)"',
    'handout "ARMA(1,1)" --detail formulas',
    'handout "AR(2)" --set phi_1=1,phi_2=-0.5,sigma=1',
    'handout "SARIMA(0,1,1)(0,1,1)[12]"',
    'handout "SARIMA(1,1,1)(1,1,1)[12]"',
    'handout "ARMA(12,12)"',
    'handout "SARIMA(2,1,2)(2,1,2)[52]"',
    'exercises "ARMA(1,1)" --variants 30',
]


def seconds(code: str, *arguments: object) -> float:
    command = [sys.executable, "-c", CLOCK + code, *map(str, arguments)]
    return float(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()[-1])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.tex")
        rounds = [
            [seconds(PEER), *(seconds(ARMA, *shlex.split(command), "-o", output) for command in COMMANDS)]
            for _ in range(ROUNDS)
        ]
    medians = list(map(statistics.median, zip(*rounds, strict=True)))
    for name, median in zip([PEER, *COMMANDS], medians, strict=True):
        print(f"{name:56} {median:5.1f} s  ratio {median / medians[0]:4.1f}")


if __name__ == "__main__":
    main()
