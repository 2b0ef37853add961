"""Where an unknown address leads."""

import dash

from powerfwd.web import parts
from powerfwd.web.live import LivePage

dash.register_page(__name__, path="/not-found", title="Not found · powerfwd")
page = LivePage("missing")

layout = page.finish(
    page.text(
        "not-found", lambda _: parts.sentence("There is no page at this address. Choose one above.")
    )
)
