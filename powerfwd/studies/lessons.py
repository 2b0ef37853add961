"""The laboratory's lessons: a simulated market and settings that each make one point."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Lesson:
    title: str
    question: str
    to_try: str
    answer: str
    market: dict[str, str]  # the options of a `MarketDesign`, as a URL writes them
    settings: dict[str, str] = field(default_factory=dict)

    @property
    def params(self) -> dict[str, str]:
        """What the lesson's link stands for."""
        return {f"lab-{name}": value for name, value in self.market.items()} | self.settings


_NO_JUMPS = {"model": "poisson", "rate": "0"}
LESSONS = {
    "clustering": Lesson(
        "What clustering looks like",
        "In this market each jump triggers 0.7 further jumps on average. How can you tell it from "
        "a market with as many jumps that come at random?",
        "Press Play under “Day by day” further down, and watch the Hawkes intensity after each "
        "jump. Then set the true model to Poisson, and compare the pattern of the jumps and the "
        "verdict.",
        "Under Hawkes the jumps come in bursts, with long calms between them. The intensity leaps "
        "at each jump and then fades. Under Poisson some jumps still fall close together by "
        "chance, but no more than the test expects, so the verdict finds no evidence of "
        "clustering.",
        {"branching": "0.7", "seed": "1"},
    ),
    "volatility": Lesson(
        "How volatility fakes a cluster",
        "This market never jumps. It only has calm and wild spells. Why does the verdict say that "
        "its jumps cluster?",
        "See where the false jumps fall. Then press “Allow for volatility” beside the verdict.",
        "The moves are measured against one constant volatility, as in the paper. So every large "
        "move falls in a wild spell, and they seem to come in bursts. Against each day's own "
        "volatility most of them are ordinary. The large moves still bunch, but the few false "
        "jumps that are left do not cluster.",
        _NO_JUMPS | {"swings": "0.6"},
        {"scale": "global", "threshold": "3"},
    ),
    "rolls": Lesson(
        "How a roll fakes a jump",
        "This market never jumps, yet the paper's method finds large jumps in it. Where do they "
        "come from?",
        "Read how many of the false jumps fall on the day of a roll. Then set the method at the "
        "top to Desk.",
        "When a contract expires or is listed, the curve is drawn through different quotes. It "
        "moves although no price has changed, and the paper's method counts that as a jump. The "
        "desk method counts only changes in quoted prices, so the large jumps vanish.",
        _NO_JUMPS | {"winter-premium": "10"},
        {"method": "paper", "contracts": "W,M,Y", "seasonality": "none", "threshold": "3"},
    ),
    "noise": Lesson(
        "How a threshold finds jumps in pure noise",
        "This market never jumps, and its volatility is constant. How many jumps will a threshold "
        "of 2.5 find in 17 years?",
        "Move the threshold at the top to 2, 3 and 4. Each time, compare the count with what "
        "ordinary noise would give.",
        "About 30. Of normally distributed moves, 0.6% rise by over 2.5 times the volatility, "
        "which makes 26. A few more pass because the volatility is measured again without the "
        "jumps, and comes out lower. At 3 it is about 6, and at 4 usually none. So a higher "
        "threshold gives fewer false jumps, but in a real market it also misses more true ones.",
        _NO_JUMPS,
        {"threshold": "2.5", "scale": "global"},
    ),
    "forecast": Lesson(
        "Forecasting the next jump",
        "Nobody can name the day of the next jump. Can the past jumps still say when one is more "
        "likely?",
        "Compare each model's chance with the moves that came, and read its skill in the table. "
        "Then set the true model to Poisson, and read the skills again.",
        "Yes, if the jumps cluster. Hawkes raises its forecast after each jump, just when the "
        "next is most likely, so its error is smaller than that of a constant rate. In a Poisson "
        "market the past says nothing about the future, and no model beats the constant rate by "
        "more than luck.",
        {"branching": "0.8", "rate": "0.03", "seed": "1"},
    ),
}
