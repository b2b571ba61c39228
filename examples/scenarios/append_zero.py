from adversaries import scenario


@scenario(expect={"paper": "violated", "hardened": "holds"})
def append_a_zero_byte(round):
    """A receiver lengthens the message and keeps the signature."""
    bob = round.corrupt(receiver=1)
    message, signature = round.sign(b"pay 100")
    bob.forward(message + b"\0", signature)
