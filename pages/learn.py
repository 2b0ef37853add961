"""The method in six steps, and a laboratory where the truth is known."""

import dash
from dash import dcc, html

from powerfwd.figures import curves, models, panels
from powerfwd.web import parts
from powerfwd.web.cards import laboratory
from powerfwd.web.live import LivePage

dash.register_page(__name__, path="/learn", name="Learn", title="Learn · powerfwd")
page = LivePage("learn")

STEPS = {
    "1. From quotes to a curve": r"""
A future delivers over a whole week, month or year, so its price is an average of daily forward
prices. Many daily curves have the right averages. We learn a seasonal shape $s$ from past quotes,
and multiply it by the curve $\varepsilon$ that slopes least.

$$
\min \int \varepsilon'(u)^2\,du \quad\text{with}\quad
F_i = \frac{1}{b_i - a_i}\int_{a_i}^{b_i} s\,\varepsilon\,du
$$

Section 5 of the paper adds a yearly cosine to the curve that bends least, which swings more between
quotes.
""",
    "2. One price to follow": r"""
Contracts expire, but a curve always has a price $T$ days ahead. Read it on each trade date, without
the season, and the quotes become one series.

$$
V_t = \varepsilon_t(t + T)
$$

That series also moves when a contract rolls off and the curve is bent anew. The paper counts those
moves. The desk method counts only what quoted prices did.
""",
    "3. Which moves are jumps": r"""
Dearer power moves more, so each move is divided by the root of the price. A jump is a move of at
least $k$ standard deviations.

$$
\frac{\Delta V_t}{\sqrt{V_t}} \ge k\,\sigma_t
$$

Section 6 of the paper uses one $\sigma$ for all dates. The desk method uses each day's own, from
the moves before it.
""",
    "4. Three stories of when jumps come": r"""
An intensity $\lambda$ is the number of jumps to expect on a day. Under **Poisson** it never
changes. Under **CBI** (continuous branching with immigration)
it follows the price. Under **Hawkes** each jump lifts it, and the lift
fades.

$$
\lambda = \text{constant}, \qquad \lambda_t = \gamma V_t, \qquad
\lambda_t = \mu + \alpha \sum_{\tau_i < t} e^{-\beta (t - \tau_i)}
$$

The branching ratio $\alpha/\beta$ is how many jumps each jump triggers. Sections 2 and 3 of the
paper.
""",
    "5. Putting a story to the test": r"""
Let a clock run as fast as the model's intensity. If the model is right, the gaps between jumps on
that clock are exponential. The test measures the largest distance from that law.

$$
\theta_i = \int_{\tau_{i-1}}^{\tau_i} \lambda_t\,dt, \qquad
D = \max_x \left|\hat F_\theta(x) - (1 - e^{-x})\right|
$$

Section 8 of the paper reads $D$ against the textbook table. That table is for known parameters and
continuous time, so we also simulate the fitted model to see how large $D$ gets by chance.
""",
    "6. Was it only the volatility?": r"""
Markets have calm and wild spells. Against one $\sigma$, large moves bunch in the wild ones without
a single jump. So we let yesterday's move $x$ and variance set today's.

$$
\sigma_{t+1}^2 = \omega + a\,x_t^2 + b\,\sigma_t^2
$$

If the jumps that remain still follow one another more closely than random placement allows, and do
so without their densest episode, they cluster. This step goes beyond the paper.
""",
}
pictures = [
    page.chart(
        curves.day,
        lambda v: (v.curves, v.today, v.maturity),
        "w7 short",
    ),
    page.panel(panels.PRICE, "w7 short"),
    page.panel(panels.MOVES, "w7 short"),
    page.chart(models.intensities, lambda v: (v.estimate,), "w7 short"),
    page.panel(panels.KS["hawkes"], "w7 short"),
    page.chart(models.verdict_tests, lambda v: (v.calibrated.verdict,), "w7 short"),
]
page.playback = laboratory.own_playback
layout = page.finish(
    html.Div(
        [
            html.H2("The method in six steps"),
            html.Span(
                [
                    "After Callegaro, Mazzoran and Sgarra, ",
                    html.Cite(
                        "A Self-Exciting Modelling Framework for Forward Prices in Power Markets"
                    ),
                    " (arXiv:1910.13286). The pictures follow your controls.",
                ]
            ),
            parts.button("Go to the laboratory", "scroll", "button outlined", to="laboratory"),
        ],
        className="heading",
    ),
    *(
        parts.row(
            parts.card(
                title, None, dcc.Markdown(text, mathjax=True, className="prose"), className="w5"
            ),
            picture,
        )
        for (title, text), picture in zip(STEPS.items(), pictures, strict=True)
    ),
    html.Div(
        [html.H2("Laboratory"), html.Span("Everything below is simulated.")],
        className="heading",
        id="laboratory",
    ),
    *laboratory.cards(page),
    controls=laboratory.state,
)
