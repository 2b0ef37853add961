"""What each stage of an analysis found, as arrays. `Analysis` shows it as tables."""

from dataclasses import dataclass, replace

from powerfwd.curves.curve_range import USUAL_MATURITY
from powerfwd.days import Floats
from powerfwd.intensity.events import Sample
from powerfwd.intensity.model_result import BootstrapTest, Models
from powerfwd.jumps.detect import Jumps
from powerfwd.jumps.steps import Steps
from powerfwd.results.curves import Curves
from powerfwd.settings import Settings


@dataclass(frozen=True, eq=False)
class Trial:
    """All that the bootstrap needs: small enough to hand to another process."""

    sample: Sample
    beyond_threshold: Floats
    replicates: int
    seed: int


@dataclass(frozen=True, eq=False)
class Evidence:
    models: Models
    size_test: BootstrapTest


@dataclass(frozen=True, eq=False)
class Findings:
    asked: Settings
    settings: Settings  # with what was left open filled in
    curves: Curves
    steps: Steps
    jumps: Jumps
    sample: Sample | None
    models: Models
    size_test: BootstrapTest | None = None

    @property
    def maturity(self) -> int:
        return self.settings.maturity or USUAL_MATURITY

    @property
    def reproducing(self) -> Settings:
        """The settings that were asked for, with the maturity that they led to."""
        return replace(self.asked, maturity=self.maturity)

    @property
    def trial(self) -> Trial | None:
        """The bootstrap that is still to be run, if any is."""
        if self.sample is None or not self.settings.replicates or self.size_test:
            return None
        return Trial(self.sample, self.jumps.beyond_threshold, self.settings.replicates, self.settings.seed)
