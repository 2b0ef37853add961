"""Makes the manual's generated parts again, from the demo: `make docs`.

Those are the glossary, the tutorial's output and pictures, and the notebook's outputs. The tests
check that the text of each is current.
"""

import ast
import base64
import contextlib
import io
import json
import re
import shlex
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from click.testing import CliRunner
from PIL import Image
from playwright.sync_api import Page, sync_playwright

from powerfwd.cli import main as powerfwd
from powerfwd.figures.glossary import GLOSSARY
from tests.browser.driver import Driver
from tests.servers import Server, launch

DOCS = Path(__file__).parent
# Each picture's page, and the height that is kept of it
PICTURES = {
    "overview": ("/", 860),
    "data": ("/data?data={data}", 720),
    "curves": ("/curves", 590),
    "scenarios": ("/scenarios?positions=Y%2B1:10,Q%2B1:-5", 900),
}


def glossary() -> str:
    parts = [
        "# Glossary",
        "The dashboard shows the same text when you point at an underlined word, or reach it with "
        "Tab.",
    ]
    for topic, terms in GLOSSARY.items():
        parts += [f"## {topic}", *(f"**{term.name}.** {term.meaning}" for term in terms)]
    return "\n\n".join(parts) + "\n"


def tutorial() -> str:
    """With the output of each command as it is now. It writes its files to the working folder."""

    def rerun(block: re.Match[str]) -> str:
        command, _, lines = block[1].partition(" | head -")
        done = CliRunner().invoke(powerfwd, shlex.split(command)[1:], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        printed = done.stdout.splitlines()[: int(lines) if lines else None]
        return "\n".join(["```console", f"$ {block[1]}", *printed, "```"])

    text = (DOCS / "tutorial.md").read_text("utf-8")
    return re.sub(r"```console\n\$ (powerfwd [^\n]*)\n.*?```", rerun, text, flags=re.DOTALL)


def notebook(picture: Callable[[Any], bytes] | None = None) -> dict[str, Any]:
    """With each cell run. `picture` makes a PNG of a figure, since GitHub cannot draw Plotly."""
    book, names = json.loads((DOCS / "tour.ipynb").read_text("utf-8")), {}
    cells = [cell for cell in book["cells"] if cell["cell_type"] == "code"]
    for number, cell in enumerate(cells, 1):
        *statements, last = ast.parse("".join(cell["source"])).body
        assert isinstance(last, ast.Expr), "Each cell ends with what it shows."
        with contextlib.redirect_stdout(printed := io.StringIO()):
            exec(compile(ast.Module(statements, []), "cell", "exec"), names)
            value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
        cell["execution_count"], cell["outputs"] = number, []
        if printed.getvalue():
            lines = printed.getvalue().splitlines(keepends=True)
            cell["outputs"].append({"output_type": "stream", "name": "stdout", "text": lines})
        if value is not None:
            shown = {"output_type": "execute_result", "execution_count": number, "metadata": {}}
            cell["outputs"].append(shown | {"data": _shown(value, picture)})
    return book


def _shown(value: Any, picture: Callable[[Any], bytes] | None) -> dict[str, Any]:
    if not hasattr(value, "to_plotly_json"):
        return {"text/plain": repr(value).splitlines(keepends=True)}
    png = {"image/png": base64.b64encode(picture(value)).decode()} if picture else {}
    return {"text/plain": [f"<Figure: {value.layout.title.text}>"], **png}


def _small(png: bytes) -> bytes:
    image = Image.open(io.BytesIO(png)).convert("RGB").quantize(256, dither=Image.Dither.NONE)
    image.save(stream := io.BytesIO(), "PNG", optimize=True)
    return stream.getvalue()


def _picture_of(page: Page, figure: Any) -> bytes:
    script = "figure => Plotly.toImage(figure, {format: 'png', width: 900, height: 420})"
    address = page.evaluate(script, json.loads(figure.to_json()))
    return _small(base64.b64decode(address.partition(",")[2]))


def main() -> None:
    (DOCS / "glossary.md").write_text(glossary(), "utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        (DOCS / "tutorial.md").write_text(tutorial(), "utf-8")
        with Server(folder) as server, sync_playwright() as playwright:
            app = Driver(launch(playwright).new_page(), server)
            data = server.upload("demo.csv", Path("demo.csv").read_bytes())[1]["id"]
            app.open("/")
            app.click("Don't show this again")
            for name, (path, height) in PICTURES.items():
                app.page.set_viewport_size({"width": 1440, "height": height})
                app.open(path.format(data=data))
                app.page.mouse.move(0, 0)
                app.page.wait_for_timeout(1000)
                (DOCS / "pictures" / f"{name}.png").write_bytes(_small(app.page.screenshot()))
            book = notebook(lambda figure: _picture_of(app.page, figure))
    (DOCS / "tour.ipynb").write_text(json.dumps(book, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
