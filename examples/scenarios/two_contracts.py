from adversaries import scenario


@scenario(claim="agreement", expect={"paper": "violated", "hardened": "holds"}, receivers=2)
def two_contracts(round):
    """The signer promises the same house to two buyers."""
    alice = round.corrupt_signer()
    alice.give(1, *alice.sign(b"the house goes to buyer 1"))
    alice.give(2, *alice.sign(b"the house goes to buyer 2"))
