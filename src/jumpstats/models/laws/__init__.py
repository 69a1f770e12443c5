"""Kinetics whose rates follow the axis of a sweep. This file imports nothing heavy."""

LAWS = {
    "fermi": "jumpstats.models.laws.fermi:FermiLaw",
    "arrhenius": "jumpstats.models.laws.arrhenius:ArrheniusLaw",
}
"""By the word that follows --law, the module and the class."""
