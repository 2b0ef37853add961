"""The app factory."""

from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from dash import Dash
from flask import Flask

from powerfwd._core.option_names import called_from
from powerfwd.export.record import Origin
from powerfwd.market.quotes import Quotes
from powerfwd.reading.limits import MAX_FILE_BYTES, MAX_FILES
from powerfwd.settings import Settings
from powerfwd.web.config import Config
from powerfwd.web.guard import protect
from powerfwd.web.jobs.cache import SharedCache
from powerfwd.web.jobs.local import Jobs
from powerfwd.web.live import live
from powerfwd.web.routes import routes
from powerfwd.web.serving import PLOTLY, serve_files, without_prefix
from powerfwd.web.shell import shell
from powerfwd.web.storage.library import OPENED, Library
from powerfwd.web.storage.reading_process import ReadingProcess
from powerfwd.web.uploads import uploads
from powerfwd.web.view import Services

MAX_REQUEST_BYTES = MAX_FILE_BYTES + 400 * MAX_FILES  # with room for the form around the files
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<div hidden>{%config%}{%scripts%}{%renderer%}</div></body>
</html>"""


def _folder(name: str) -> str:
    """A wheel holds pages/ and assets/ inside the package; a checkout holds them at its top."""
    here = Path(__file__).resolve().parent
    return str(here / name if (here / name).is_dir() else here.parents[1] / name)


def create_app(
    config: Config | None = None,
    opened: tuple[Quotes, Origin] | None = None,
    settings: Settings | None = None,
) -> Dash:
    config = config or Config.from_environment()
    server = Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    server.config["MAX_FORM_PARTS"] = MAX_FILES
    server.wsgi_app = called_from("url")(server.wsgi_app)  # type: ignore[method-assign]
    protect(server, config)
    if config.prefix:
        server.wsgi_app = without_prefix(server.wsgi_app, config.prefix)  # type: ignore[method-assign]
    settings = settings or Settings()
    library = Library(
        config.data_folder, opened, settings.shape, ReadingProcess(config.reading_megabytes)
    )
    jobs = Jobs(SharedCache(server, config.cache))
    opening = settings.as_text() | ({"shape": OPENED} if settings.shape else {})
    server.extensions["powerfwd"] = Services(library, jobs, opening)
    # Inline, because browsers fetch an icon again at every change of the URL.
    logo = Path(_folder("assets"), "logo.svg").read_text()
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]  # Dash documents a Flask app here, and its hint leaves it out
        use_pages=True,
        pages_folder=_folder("pages"),
        assets_folder=_folder("assets"),
        index_string=_INDEX.replace("ICON", f"data:image/svg+xml,{quote(logo)}"),
        title="powerfwd",
        update_title=None,
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        enable_mcp=False,
        requests_pathname_prefix=config.prefix,
    )
    app.config.external_scripts.append(
        {"src": f"{app.get_relative_path(f'/{PLOTLY}')}?{version('plotly')}"}
    )
    root = app.config.routes_pathname_prefix
    serve_files(server, root)
    for blueprint in (routes, uploads, live):
        server.register_blueprint(blueprint, url_prefix=root)
    app.layout = shell()
    return app
