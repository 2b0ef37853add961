"""What each stage of an analysis found, as arrays. `Analysis` shows it as tables."""

from dataclasses import dataclass

from powerfwd._core.days import Floats
from powerfwd.curves.curve_range import USUAL_MATURITY
from powerfwd.intensity.clustering import (
    SIGNIFICANCE,
    Clustering,
    check_clustering,
    deciding_stretch,
)
from powerfwd.intensity.events import Sample
from powerfwd.intensity.model_result import BootstrapTest, Models
from powerfwd.jumps.detect import Jumps, Placed
from powerfwd.jumps.steps import Steps
from powerfwd.results.curves import Curves
from powerfwd.settings import Settings


@dataclass(frozen=True, eq=False)
class BootstrapTask:
    """All that the bootstrap needs: small enough to hand to another process."""

    sample: Sample
    beyond_threshold: Floats
    placed: Placed | None
    one_sigma: Sample | None
    replicates: int
    seed: int


@dataclass(frozen=True)
class ClusterTests:
    tests: Clustering
    stretch: tuple[int, int] | None = (
        None  # the first and the last jump of the 18 months that a "yes" rests on
    )

    @classmethod
    def of(
        cls, placed: Placed, placements: int, seed: int, with_stretch: bool = True
    ) -> "ClusterTests":
        tests = check_clustering(placed.times, len(placed.days), placements, seed, placed.sharpness)
        if not with_stretch or tests.p_value > SIGNIFICANCE:
            return cls(tests)
        return cls(
            tests, deciding_stretch(placed.times, placed.days, placements, seed, placed.sharpness)
        )


@dataclass(frozen=True, eq=False)
class Calibration:
    models: Models
    size_test: BootstrapTest
    clustering: ClusterTests | None
    one_sigma: Models | None


@dataclass(frozen=True, eq=False)
class Findings:
    asked: Settings
    settings: Settings  # with what was left open filled in
    curves: Curves
    steps: Steps
    jumps: Jumps
    sample: Sample | None
    models: Models
    one_sigma: Sample | None  # on the GARCH scale, the jumps that one σ would have found
    calibration: Calibration | None = None

    @property
    def size_test(self) -> BootstrapTest | None:
        return self.calibration.size_test if self.calibration else None

    @property
    def placed(self) -> Placed | None:
        """For the test of clustering beyond volatility, on the GARCH scale."""
        return self.jumps.placed

    @property
    def maturity(self) -> int:
        return self.settings.maturity or USUAL_MATURITY

    @property
    def provisional(self) -> bool:
        """Whether the verdict awaits the bootstrap."""
        return self.pending_bootstrap is not None and (
            self.settings.p_values == "calibrated" or self.placed is not None
        )

    @property
    def pending_bootstrap(self) -> BootstrapTask | None:
        """The bootstrap that is still to be run, if any is."""
        if self.sample is None or not self.settings.replicates or self.calibration:
            return None
        chance = (self.settings.replicates, self.settings.seed)
        return BootstrapTask(
            self.sample, self.jumps.beyond_threshold, self.placed, self.one_sigma, *chance
        )
