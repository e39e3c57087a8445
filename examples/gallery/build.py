"""Rebuilds the gallery: `python examples/gallery/build.py [FOLDER]`. It needs TeX, and pdftoppm for the picture."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
COMMANDS = {
    "arma11.pdf": 'handout "ARMA(1,1)" --notation hamilton --set c=2,phi=0.5,theta=0.4,sigma=1 --omit estimation',
    "ar2-slides.pdf": 'handout "AR(2)" --notation shumway-stoffer --layout slides --sections roots,moments',
    "airline.html": 'handout "SARIMA(0,1,1)(0,1,1)[12]" --notation box-jenkins --sections moments,forecasts',
    "formulas.md": 'handout "AR(1)" "MA(1)" "ARMA(1,1)" --detail formulas --sections roots,moments --dialect github',
    "exercises.pdf": 'exercises "ARMA(1,1)" --variants 3 --seed 1 --notation brockwell-davis',
}
PICTURED, PAGE = "arma11.pdf", 4


def main(folder: Path) -> None:
    if shutil.which("pdftoppm") is None:
        raise SystemExit("the picture needs pdftoppm, which comes with Poppler")
    folder.mkdir(parents=True, exist_ok=True)
    for name, command in COMMANDS.items():
        arma = [sys.executable, "-m", "reports"]
        subprocess.run([*arma, *shlex.split(command), "-o", folder / name], check=True)
    picture = f"pdftoppm -png -gray -singlefile -r 100 -x 90 -y 80 -W 650 -H 1010 -f {PAGE} -l {PAGE}"
    subprocess.run([*picture.split(), folder / PICTURED, folder / "page"], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else HERE)
