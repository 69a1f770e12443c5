"""How an instrument turns a state into readings. No other package asks which kind it has."""

from jumpstats.records.kinds import Samples
from jumpstats.sensors.amplifier import Amplifier, Camera
from jumpstats.sensors.base import RESTART, LevelSensor, Sensor
from jumpstats.sensors.multichannel import Multichannel
from jumpstats.sensors.photon_counter import PhotonCounter
from jumpstats.sensors.state_reader import StateReader
from jumpstats.sensors.trajectory import Trajectory

SENSORS: list[type[LevelSensor]] = [Multichannel, PhotonCounter, Camera, Amplifier]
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
