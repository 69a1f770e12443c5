"""The levels of records that share their rates. Each record departs a little from the common ones.

A level goes by a label that stays the same while others come and go. Its mean and its variance
are those of one of the record's own samples; a frame may be the sum of several.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jumpstats.models.dyes import DARK
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.sensors.analog import QUIETEST
from jumpstats.sensors.frame_noise import FrameNoise, GaussianNoise, ShotNoise

Label = int | str
TYPICAL_CHANGE = 0.1  # of a level, as a share of the range
FIRST_DOUBT = 0.04  # of the range, by which a level that is only guessed is made wider
FIRST_FLICKER = 3e-3  # the relative variance of the brightness from frame to frame
FAINTEST = 1e-3  # of the brightness; a Poisson mean that starts at zero stays there
COLOURS = ("donor", "acceptor")


@dataclass(frozen=True, eq=False)
class OwnLevels(ABC):
    """`own` values are arrays by record, of order one at most, and zero for no departure.

    Attributes
    ----------
    shot_noise : bool
        Whether the readings are Poisson numbers, and not Gaussian ones.
    unit : float
        About the range of the readings.
    base, noise : ndarray, shape (channels,)
        About the lowest level, and the standard deviation of one sample.
    """

    shot_noise: bool
    unit: float
    base: np.ndarray
    noise: np.ndarray

    @property
    def family(self) -> FrameNoise:
        return ShotNoise() if self.shot_noise else GaussianNoise()

    @property
    def coloured(self) -> bool:
        return len(self.base) == 2

    @property
    def origin(self) -> np.ndarray:
        """From which readings count, so that an offset costs their squares no digits."""
        return 0 * self.base if self.shot_noise else self.base

    @abstractmethod
    def starts(self, label: Label, height: float) -> Parameters:
        """The common parameters that a level brings, if it is at about this height."""

    @abstractmethod
    def names(self, labels: Sequence[Label]) -> tuple[list[str], list[str]]:
        """Of the common parameters and of the own values that these levels depend on."""

    @abstractmethod
    def heights(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        """Each level as the number that a user quotes; (records, levels)."""

    @abstractmethod
    def means(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        """From the `origin`; (records, levels, channels)."""

    @abstractmethod
    def along(self, values: Values, own: Values, record: int, samples: np.ndarray) -> np.ndarray:
        """Two columns whose sums over any samples have a ratio that is their height."""

    def shapes(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        """The heights that the records would have with the same gain and offset."""
        return self.heights(values, own, labels)

    def variances(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        """(records, levels, channels)."""
        channels = range(len(self.noise))
        if self.shot_noise:
            return self.means(values, own, labels)
        common = [[values[f"variance {label} {c}"] for c in channels] for label in labels]
        louder = np.exp(2 * own["noise"])[:, None] * self._louder(own, labels)
        return louder[..., None] * common + (QUIETEST * self.unit) ** 2

    def _louder(self, own: Values, labels: Sequence[Label]) -> np.ndarray:
        return np.ones(len(labels))

    def flicker(self, values: Values, means: np.ndarray) -> np.ndarray:
        """The covariance that the channels have in common at these means."""
        return np.zeros(1)

    def _variance_starts(self, label: Label) -> Parameters:
        spreads = np.hypot(self.noise, FIRST_DOUBT * self.unit)
        return Parameters(
            (f"variance {label} {c}", Parameter.above_zero(s**2)) for c, s in enumerate(spreads)
        )

    def _noise_names(self, labels: Sequence[Label]) -> tuple[list[str], list[str]]:
        common = [f"variance {label} {c}" for label in labels for c in range(len(self.noise))]
        return ([], []) if self.shot_noise else (common, ["noise"])


@dataclass(frozen=True, eq=False)
class OneChannel(OwnLevels):
    """A height is a mean reading."""

    def starts(self, label: Label, height: float) -> Parameters:
        step = TYPICAL_CHANGE * self.unit
        level = Parameter(height - float(self.origin[0]), step)
        if self.shot_noise:
            level = Parameter(start := max(height, FAINTEST * self.unit), max(start, step), True)
        return Parameters({f"level {label}": level} | self._variance_starts(label))

    def shapes(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        usual = {
            n: np.full_like(own[n], np.median(own[n])) for n in {"brightness", "offset"} & {*own}
        }
        return self.heights(values, {**own, **usual}, labels)

    def names(self, labels: Sequence[Label]) -> tuple[list[str], list[str]]:
        levels, (common, own) = [f"level {label}" for label in labels], self._noise_names(labels)
        return levels + common, ["brightness", *["offset"] * (not self.shot_noise), *levels, *own]

    def heights(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        return self.means(values, own, labels)[..., 0] + self.origin

    def means(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        common = np.array([values[f"level {label}"] for label in labels])
        moved = np.column_stack([own[f"level {label}"] for label in labels])
        gains = np.exp(own["brightness"])[:, None]
        if self.shot_noise:
            return (gains * (np.sqrt(common) + moved * np.sqrt(self.unit)) ** 2)[..., None]
        found = gains * (common + moved * self.unit) + own["offset"][:, None] * self.unit
        return found[..., None]

    def along(self, values: Values, own: Values, record: int, samples: np.ndarray) -> np.ndarray:
        return np.column_stack([samples[:, 0], np.ones(len(samples))])


@dataclass(frozen=True, eq=False)
class TwoColours(OwnLevels):
    """A height is an efficiency: acceptor over the sum, above the background.

    The background is the level at which the donor is dark, and none if that is never seen. Each
    level has a brightness of its own, since the two colours are detected unequally.
    """

    def starts(self, label: Label, height: float, brightness: float = 1.0) -> Parameters:
        found, step = self._variance_starts(label), TYPICAL_CHANGE * self.unit
        if label == DARK:
            for colour, level in zip(COLOURS, (self.base - self.origin).tolist(), strict=True):
                start = max(level, FAINTEST * self.unit) if self.shot_noise else level
                found[f"{colour} background"] = Parameter(start, step, self.shot_noise)
            return found
        light = brightness * np.array([1 - height, height]) + (self.base - self.origin) / self.unit
        share = light[1] / light.sum()
        if self.shot_noise:  # by an angle, which keeps it between zero and one
            share = np.arcsin(np.sqrt(np.clip(share, FAINTEST, 1 - FAINTEST)))
        found[f"level {label}"] = Parameter(float(share), TYPICAL_CHANGE)
        found[f"brightness {label}"] = Parameter(float(np.log(light.sum())), TYPICAL_CHANGE)
        found["flicker"] = Parameter.above_zero(FIRST_FLICKER)
        return found

    def names(self, labels: Sequence[Label]) -> tuple[list[str], list[str]]:
        lit, (common, own) = [x for x in labels if x != DARK], self._noise_names(labels)
        both = [f"{what} {label}" for what in ("level", "brightness") for label in lit]
        both += [f"{colour} background" for colour in COLOURS] * (DARK in labels)
        return both + common + ["flicker"] * (not self.shot_noise), [*both, *own, "brightness"]

    def heights(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        light = self.means(values, own, labels) - self._backgrounds(values, own)[:, None]
        return light[..., 1] / (light.sum(axis=-1) + 1e-300)

    def _backgrounds(self, values: Values, own: Values) -> np.ndarray:
        """From the `origin`; (records, colours)."""
        names = [f"{colour} background" for colour in COLOURS]
        if names[0] not in own:
            return np.tile(-self.origin, (len(own["brightness"]), 1))
        common, moved = np.array([values[n] for n in names]), np.transpose([own[n] for n in names])
        if self.shot_noise:
            return (np.sqrt(common) + moved * np.sqrt(self.unit)) ** 2
        return common + moved * self.unit

    def means(self, values: Values, own: Values, labels: Sequence[Label]) -> np.ndarray:
        def of(label: Label) -> np.ndarray:
            if label == DARK:
                return self._backgrounds(values, own)
            share, gain = (values[n] + own[n] for n in (f"level {label}", f"brightness {label}"))
            share = np.sin(share) ** 2 if self.shot_noise else share
            total = self.unit * np.exp(gain + own["brightness"])
            return np.column_stack([(1 - share) * total, share * total])

        return np.stack([of(label) for label in labels], axis=1)

    def along(self, values: Values, own: Values, record: int, samples: np.ndarray) -> np.ndarray:
        light = samples - self.origin - self._backgrounds(values, own)[record]
        return np.column_stack([light[:, 1], light.sum(axis=1)])

    def _louder(self, own: Values, labels: Sequence[Label]) -> np.ndarray:
        """As shot noise is, in a brighter molecule."""
        brighter = np.exp(own["brightness"])[:, None]
        return np.where([label == DARK for label in labels], 1, brighter)

    def flicker(self, values: Values, means: np.ndarray) -> np.ndarray:
        light = means + self.origin - self.base
        return values.get("flicker", 0) * light[..., None] * light[..., None, :]
