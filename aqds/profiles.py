"""A profile is a protocol under a frozen set of rules, with its parties and its algebra."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from aqds.bounds import exact_epsilon
from aqds.claims import Claim
from aqds.errors import InputError
from aqds.keys import KeySet
from aqds.limits import require_range
from aqds.protocol import Protocol
from aqds.protocols.arbitrated.protocol import ARBITRATED
from aqds.randomness import Randomness
from aqds.rules import Rule
from aqds.scheme import Scheme
from aqds.suggestions import did_you_mean

MAX_MESSAGE_BITS = (1 << 64) - 1  # the registered length is a 64-bit field
_ROLES = "signer", "receiver", "arbitrator"


def _rule(name: str) -> Rule:
    try:
        return Rule(name)
    except ValueError:
        hint = did_you_mean(name, Rule) or f"; the rules are {', '.join(Rule)}"
        raise InputError(f"unknown rule {name!r}{hint}") from None


@dataclass(frozen=True)
class Profile:
    """
    >>> PAPER.adding("irreducible-check").name
    'paper+irreducible-check'
    >>> PAPER.choose_n(8192, 6, "1e-10"), HARDENED.choose_n(8192, 6, "1e-10")
    (48, 49)
    """

    name: str
    rules: frozenset[Rule] = frozenset()
    scheme: Scheme = field(default_factory=Scheme)
    signer: Any = None
    """This and the next two are classes: the protocol's own, unless subclasses are given."""
    receiver: Any = None
    arbitrator: Any = None
    protocol: Protocol = ARBITRATED

    def __post_init__(self) -> None:
        if not isinstance(self.protocol, Protocol):
            raise InputError("a profile's protocol must be an instance of a subclass of Protocol")
        object.__setattr__(self, "rules", self._meaningful(self.rules))
        if not isinstance(self.scheme, Scheme):
            raise InputError("a profile's scheme must be an instance of Scheme or of a subclass")
        for role in _ROLES:
            given, base = getattr(self, role), getattr(self.protocol, role)
            if given is None:
                object.__setattr__(self, role, base)
            elif base is None:
                raise InputError(f"{self.protocol.name} has no {role}")
            elif not (isinstance(given, type) and issubclass(given, base)):
                raise InputError(f"a profile's {role} must be a subclass of {base.__name__}")

    def _meaningful(self, names: Iterable[str]) -> frozenset[Rule]:
        rules = frozenset(map(_rule, names))
        if foreign := rules - self.protocol.rules:
            own = ", ".join(rule for rule in Rule if rule in self.protocol.rules) or "none"
            raise InputError(
                f"{min(foreign)} has no meaning in {self.protocol.name}, whose rules are: {own}"
            )
        return rules

    def adding(self, *rules: str) -> Profile:
        name = "+".join([self.name, *rules])
        return dataclasses.replace(self, name=name, rules=self.rules | self._meaningful(rules))

    def without(self, *rules: str) -> Profile:
        name = "-".join([self.name, *rules])
        return dataclasses.replace(self, name=name, rules=self.rules - self._meaningful(rules))

    def replacing(
        self,
        name: str,
        *,
        scheme: Scheme | None = None,
        signer: type | None = None,
        receiver: type | None = None,
        arbitrator: type | None = None,
    ) -> Profile:
        """The same rules under a new name, with a party or the algebra swapped."""
        return Profile(
            name,
            self.rules,
            scheme or self.scheme,
            signer or self.signer,
            receiver or self.receiver,
            arbitrator or self.arbitrator,
            self.protocol,
        )

    @property
    def is_stock(self) -> bool:
        """True if only its rules are its own, so that closed forms and kernels apply."""
        from aqds.protocols.registry import PROTOCOLS  # it lists profiles

        protocol = self.protocol
        return (
            self.scheme.__class__ is Scheme
            and type(protocol) is type(PROTOCOLS.get(protocol.name))
            and all(getattr(self, role) is getattr(protocol, role) for role in _ROLES)
        )

    def distribute(
        self, n: int, receivers: int, randomness: Randomness | None = None, *, m: int = 0
    ) -> KeySet:
        """Fresh keys for one round of this protocol. Only some protocols' depend on m."""
        return self.protocol.distribute(*self._sizes(n, m, receivers), randomness)

    def bound_on(self, claim: Claim, n: int, m: int, receivers: int) -> Fraction:
        """The profile's stated bound on breaking that claim in one round."""
        return self.protocol.bound(claim, self.rules, *self._sizes(n, m, receivers))

    def forgery_bound(self, n: int, m: int, receivers: int) -> Fraction:
        """The profile's stated bound on any forgery in one round."""
        return self.bound_on(Claim.NO_FORGERY, n, m, receivers)

    def choose_n(self, m: int, receivers: int, epsilon: str | float | Fraction) -> int:
        """The smallest n whose stated bound is at most epsilon."""
        target = exact_epsilon(epsilon)
        limit, m, receivers = self._sizes(self.protocol.widths[-1], m, receivers)
        n = self.protocol.choose_n(self.rules, m, receivers, target)
        if n is None:
            raise InputError(f"epsilon {epsilon} needs n above the limit of {limit} for {m:,} bits")
        return n

    def _sizes(self, n: int, m: int, receivers: int) -> tuple[int, int, int]:
        return (
            self.protocol.require_n(n),
            require_range("the message length in bits", m, 0, MAX_MESSAGE_BITS),
            self.protocol.require_receivers(receivers),
        )

    def __deepcopy__(self, memo: object) -> Profile:
        return self


PAPER = Profile("paper")
# With S registered and a key that no receiver can steer, R is always the signer's own.
HARDENED = Profile("hardened", frozenset(Rule) - {Rule.IRREDUCIBLE_CHECK})
