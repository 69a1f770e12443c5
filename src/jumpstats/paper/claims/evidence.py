"""The record that the claims about data are checked on."""

from dataclasses import dataclass

import numpy as np

from jumpstats.paper.dot import Estimates
from jumpstats.paper.grid_point import GridPoint
from jumpstats.support.files import PathLike


@dataclass(frozen=True)
class Evidence:
    """`settings` are by role: "reference", "fast", "blinded" and "noisy"."""

    estimates: Estimates
    settings: dict[str, GridPoint]

    @staticmethod
    def from_files(estimates: PathLike, **folders: PathLike) -> "Evidence":
        settings = {role: GridPoint(folder) for role, folder in folders.items()}
        return Evidence(Estimates.from_file(estimates), settings)

    @property
    def source(self) -> str:
        return self.estimates.origin

    def row(self, role: str, relaxation_times: float) -> int:
        """Which of a setting's measured times is nearest to so many times 1/(Γ_in + Γ_out)."""
        wanted = self.estimates.time("auto", relaxation_times)
        return int(np.abs(self.settings[role].measured.times - wanted).argmin())
