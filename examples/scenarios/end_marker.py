from adversaries import scenario
from aqds import PAPER, Scheme


class EndMarker(Scheme):
    """Hash the message with a 1 bit after it, so that its length changes the tag."""

    def hash(self, polynomial, state, message):
        return super().hash(polynomial, state, message + b"\x80")


MARKED = PAPER.replacing("end-marker", scheme=EndMarker())


@scenario(expect={"paper": "violated", "end-marker": "holds"})
def append_a_zero_byte(round):
    bob = round.corrupt(receiver=1)
    message, signature = round.sign(b"pay 100")
    bob.forward(message + b"\0", signature)
