"""A replaced party. `aqds run` on this file plays every attack and the explorer against it."""

from aqds import HARDENED, Receiver, is_irreducible


class CautiousReceiver(Receiver):
    def find_fault(self, pair, release):
        if not is_irreducible(
            self.profile.scheme.polynomial_in(self.n, release.key, pair.signature)
        ):
            return "the polynomial is reducible"
        return super().find_fault(pair, release)


CAUTIOUS = HARDENED.replacing("cautious", receiver=CautiousReceiver)
