"""Profiles by name: `paper` or `hardened`, then any of +RULE, -RULE and +MUTANT."""

import re

from adversaries.mutants import MUTANTS
from aqds.errors import InputError
from aqds.profiles import HARDENED, PAPER, Profile
from aqds.rules import Rule

BASES = {profile.name: profile for profile in (PAPER, HARDENED)}
_NAMES = "|".join(sorted([*Rule, *MUTANTS], key=len, reverse=True))
_CHANGE = re.compile(rf"([-+])({_NAMES})(?=$|[-+])")


def find_profile(name: Profile | str) -> Profile:
    """
    >>> "key-ledger" in find_profile("hardened-key-ledger").rules
    False
    """
    if isinstance(name, Profile):
        return name
    base = re.split(r"[-+]", name)[0]
    if base not in BASES:
        raise InputError(f"unknown profile {name!r}; use paper or hardened, with +RULE or -RULE")
    profile, position = BASES[base], len(base)
    while position < len(name):
        change = _CHANGE.match(name, position)
        if change is None or (change[1] == "-" and change[2] in MUTANTS):
            unknown = name[position + 1 :]
            raise InputError(f"unknown rule {unknown!r} in profile {name!r}; see aqds list")
        sign, part = change.groups()
        if part in MUTANTS:
            profile = MUTANTS[part].apply(profile)
        else:
            profile = profile.adding(part) if sign == "+" else profile.without(part)
        position = change.end()
    return profile
