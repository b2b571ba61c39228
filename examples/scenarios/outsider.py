from adversaries import scenario


@scenario(expect={"paper": "violated", "paper+registered-length": "holds"})
def pad_in_transit(round):
    """Nobody is corrupt: an outsider pads one receiver's copy on the open channel."""
    message, signature = round.sign(b"pay 100")
    round.tamper(2, message + b"\0\0", signature)
