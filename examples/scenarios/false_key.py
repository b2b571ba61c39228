from adversaries import scenario
from aqds import Key


@scenario(claim="no-honest-abort", expect={"paper": "violated", "hardened": "holds"})
def spoil_the_round(round):
    """A receiver forwards a random key, so that everyone else rejects."""
    bob = round.corrupt(receiver=1)
    random_key = Key(round.random.bits(2 * round.n), round.random.bits(round.n))
    bob.forward(*round.sign(b"pay 100"), key=random_key)
