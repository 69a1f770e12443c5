"""How an instrument turns a state into readings. No other package asks which kind it has."""

from pkgutil import resolve_name

from jumpstats.records.kinds import Samples
from jumpstats.sensors.amplifier import Amplifier
from jumpstats.sensors.base import RESTART, LevelSensor, Sensor
from jumpstats.sensors.photon_counter import PhotonCounter
from jumpstats.sensors.state_reader import StateReader
from jumpstats.sensors.trajectory import Trajectory

SENSORS: list[type[LevelSensor]] = [
    resolve_name("jumpstats.sensors.multichannel:Multichannel"),
    resolve_name("jumpstats.sensors.photon_counter:PhotonCounter"),
    resolve_name("jumpstats.sensors.amplifier:Camera"),
    resolve_name("jumpstats.sensors.amplifier:Amplifier"),
]
"""Samples are analysed with the first that `suits` them."""


def sensor_for(samples: Samples) -> type[LevelSensor]:
    return next(kind for kind in SENSORS if kind.suits(samples))


__all__ = [
    "RESTART",
    "SENSORS",
    "Amplifier",
    "LevelSensor",
    "PhotonCounter",
    "Sensor",
    "StateReader",
    "Trajectory",
    "sensor_for",
]
