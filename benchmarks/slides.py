"""The time that `powerfwd report` takes for a deck of slides, against the HTML report.

python -m benchmarks.slides [FILE]
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.tools import file_argument, seconds


def main() -> None:
    files = filter(None, [file_argument(__doc__)])
    command = [str(Path(sys.executable).with_name("powerfwd")), "report", *files, "--out"]
    with tempfile.TemporaryDirectory() as folder:
        report, slides = (
            seconds(partial(subprocess.run, [*command, f"{folder}/{name}"], check=True), 3)
            for name in ("report.html", "talk.pptx")
        )
    print(f"The report takes {report:.1f} s and the slides {slides:.1f} s: {slides / report:.2f}")


if __name__ == "__main__":
    main()
