"""The app factory."""

from concurrent.futures import Future
from pathlib import Path
from typing import Any
from urllib.parse import quote

from dash import Dash

from powerfwd._core.memo import budget
from powerfwd._core.option_names import called_from
from powerfwd.export.record import Origin
from powerfwd.market.quotes import Quotes
from powerfwd.reading.limits import MAX_FILES, MAX_REQUEST_BYTES
from powerfwd.settings import Settings
from powerfwd.web.config import Config
from powerfwd.web.jobs.dispatcher import Jobs
from powerfwd.web.query import Services
from powerfwd.web.routes import routes
from powerfwd.web.serving import fix_file_types
from powerfwd.web.shell import shell
from powerfwd.web.starting import base_server, page_top
from powerfwd.web.storage.library import OPENED, Library
from powerfwd.web.storage.reading_process import ReadingProcess
from powerfwd.web.updates import updates
from powerfwd.web.uploads import uploads

_INDEX = """{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<div hidden>{%config%}{%scripts%}{%renderer%}</div></body>
</html>"""


class _Dashboard(Dash):
    def interpolate_index(self, **parts: Any) -> str:  # type: ignore[override]
        """Dash's polyfills are for browsers too old for our own scripts, and they slow Plotly."""
        scripts = [tag for tag in parts["scripts"].split("\n") if "/polyfill@" not in tag]
        return super().interpolate_index(**parts | {"scripts": "\n".join(scripts)})


def _folder(name: str) -> str:
    """A wheel holds pages/ and assets/ inside the package; a checkout holds them at its top."""
    here = Path(__file__).resolve().parent
    return str(here / name if (here / name).is_dir() else here.parents[1] / name)


def create_app(
    config: Config | None = None,
    opened: Future[tuple[Quotes, Origin]] | None = None,
    settings: Settings | None = None,
) -> Dash:
    config = config or Config.from_environment()
    server = base_server(config)
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    server.config["MAX_FORM_PARTS"] = MAX_FILES
    server.wsgi_app = called_from("url")(server.wsgi_app)  # type: ignore[method-assign]
    settings = settings or Settings()
    library = Library(
        config.data_folder, opened, settings.shape, ReadingProcess(config.reading_megabytes)
    )
    jobs = Jobs(config.cache)
    budget.megabytes = config.cache_megabytes
    opening = settings.as_text() | ({"shape": OPENED} if settings.shape else {})
    server.extensions["powerfwd"] = Services(library, jobs, opening)
    # Inline, because browsers fetch an icon again at every change of the URL.
    logo = Path(_folder("assets"), "logo.svg").read_text()
    app = _Dashboard(
        __name__,
        server=server,  # type: ignore[arg-type]  # Dash documents a Flask app here, and its hint leaves it out
        use_pages=True,
        pages_folder=_folder("pages"),
        assets_folder=_folder("assets"),
        index_string=page_top(config.prefix or "/")
        + _INDEX.replace("ICON", f"data:image/svg+xml,{quote(logo)}"),
        title="powerfwd",
        update_title=None,
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        enable_mcp=False,
        requests_pathname_prefix=config.prefix,
    )
    root = app.config.routes_pathname_prefix
    fix_file_types()
    for blueprint in (routes, uploads, updates):
        server.register_blueprint(blueprint, url_prefix=root)
    app.layout = shell()
    return app
