"""How an instrument turns a state into readings. No other package asks which kind it has."""

from jumpstats.sensors.amplifier import Amplifier
from jumpstats.sensors.base import RESTART, LevelSensor, Sensor
from jumpstats.sensors.photon_counter import PhotonCounter
from jumpstats.sensors.quadratures import Quadratures
from jumpstats.sensors.state_reader import StateReader
from jumpstats.sensors.trajectory import Trajectory

__all__ = [
    "RESTART",
    "Amplifier",
    "LevelSensor",
    "PhotonCounter",
    "Quadratures",
    "Sensor",
    "StateReader",
    "Trajectory",
]
