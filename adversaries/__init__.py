"""Attacks on the scheme, and their measurement."""

from adversaries.attack import Attack, Option, Setting, forger, scenario
from adversaries.catalogue import ATTACKS
from adversaries.forgery import Forgery, Plan
from adversaries.game import Game
from adversaries.measurement import measure
from adversaries.profile_names import find_profile
from adversaries.referee import Claim
from adversaries.results import Evidence, Result, Verdict
from adversaries.witness import ReplayError, replay

__all__ = [
    "ATTACKS",
    "Attack",
    "Claim",
    "Evidence",
    "Forgery",
    "Game",
    "Option",
    "Plan",
    "ReplayError",
    "Result",
    "Setting",
    "Verdict",
    "find_profile",
    "forger",
    "measure",
    "replay",
    "scenario",
]
