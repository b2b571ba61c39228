from adversaries import scenario


@scenario(expect={"paper": "holds", "hardened": "holds", "hardened+late-rehash": "violated"})
def forge_after_the_release(round):
    """A receiver waits for the key, forges with it, and asks for a late check."""
    bob = round.corrupt(receiver=1)
    pair = round.sign(b"pay 100 to Bob")
    round.deadline()
    bob.forward(*round.forge(pair, round.released_key))
