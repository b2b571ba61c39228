from adversaries import Forgery, forger
from aqds import is_irreducible


@forger(expect={"paper": "violated", "hardened": "holds"}, n=8, m=9, receivers=8, trials=200_000)
def one_guess_each(setting):
    """All receivers but one each guess R. As masks, this runs on the batch engine."""
    candidates = range(1 << setting.n, 2 << setting.n)
    guesses = [p for p in candidates if is_irreducible(p)][: setting.receivers - 1]
    return [Forgery(message_mask=guess) for guess in guesses]
