"""A run of the search, played again on fresh parties, so that no finding rests on a shortcut."""

from collections import deque
from collections.abc import Collection, Iterable
from typing import Any

from adversaries.game.witness import ReplayError, feed, make_witness
from adversaries.referee import judge
from aqds.claims import Claim
from aqds.events import SIGNER, Address, Envelope, Signed
from aqds.round import Round
from proofs.explorer.endings import Ending
from proofs.explorer.stage import Source
from proofs.explorer.world import World

History = list[tuple[Round, Collection[Address]]]


def play(world: World, corrupt: frozenset[Address], moves: Iterable[int]) -> History:
    """The round, after the earlier one if an event is delayed from there."""
    stage, alphabet, history = world.stage, world.stage.alphabet, History()
    first = [(envelope, Source.DELAYED) for envelope in alphabet.before_signing(world.attacker)]
    steps = [(stage.envelope_of(move), stage.moves.values[move].source) for move in moves]
    steps = [step for step in steps if type(step[0].event) is not Ending]
    for envelope, source in first + steps:
        if source == Source.DELAYED:
            delayed = next(one for one in alphabet.delayed if one.envelope == envelope)
            history.append((alphabet.new_round(earlier=True), delayed.corrupt))
            feed(*history[0], delayed.before)
    spent = [key for old, _ in history for key in stage.protocol.ledger_keys(old.keys)]
    played = alphabet.new_round(spent=spent)

    def take(steps: Iterable[tuple[Envelope, Source]]) -> None:
        for envelope, source in steps:
            if source == Source.DELAYED:
                old = history[0][0]
                old.in_flight.remove(envelope)
                played.send(envelope.sender, envelope.to, envelope.event.in_round(old.label))
            elif source != Source.POSTED:
                feed(played, corrupt, [envelope])
            feed(played, corrupt, [e for e in played.in_flight if e.to in corrupt])

    feed(played, corrupt, ())
    take(first)
    if SIGNER not in corrupt:
        alphabet.sign(played)
    take(steps)
    return [*history, (played, corrupt)]


def witness_of(history: History, claim: Claim) -> dict[str, Any]:
    played, corrupt = history[-1]
    broken = judge(played, corrupt)
    if claim not in broken:
        raise ReplayError(
            "a trace does not replay: a party must depend on its own attributes alone"
        )
    as_found = make_witness("search", history, broken)
    # What honest parties have yet to do, such as call a vote, is not to be held against a claim.
    played.in_flight = deque(e for e in played.in_flight if not isinstance(e.event, Signed))
    played.protocol.close(played, corrupt)
    broken = judge(played, corrupt)
    return make_witness("search", history, broken) if claim in broken else as_found
