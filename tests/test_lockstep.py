"""Trials in a block give what each gives alone, and code that could tell is never given a block."""

import random
import sys

import pytest

from adversaries import ATTACKS, CATALOGUE, Forgery, Option, forger, scenario
from adversaries.engines import lockstep
from adversaries.engines.bundles import Apart, Block
from adversaries.engines.experiment import Experiment
from adversaries.mutants import MUTANTS
from aqds import (
    HARDENED,
    PAPER,
    InputError,
    Message,
    Receiver,
    Scheme,
    SeededRandomness,
    is_irreducible,
)
from aqds import events as ev
from aqds.party import Party
from aqds.randomness import SystemRandomness

TRIALS = range(3, 100)


def experiment_for(attack, profile, **sizes):
    attack = CATALOGUE.get(attack, attack) if isinstance(attack, str) else attack
    return Experiment(attack, attack.setting(profile, **sizes), 7, "protocol")


def alone(experiment, trials=TRIALS):
    return [experiment.wins(trial) for trial in trials]


def in_blocks(experiment, trials=TRIALS):
    won = lockstep.winners(experiment, trials)
    return [trial in won for trial in trials]


@pytest.fixture
def shared(monkeypatch):
    """The trials whose outcome came from a block."""
    found, play = set(), lockstep.played_together

    def noting(*arguments):
        found.update(won := play(*arguments))
        return won

    monkeypatch.setattr(lockstep, "played_together", noting)
    return found


@pytest.mark.parametrize("profile", ["paper", "hardened", "lean", "extended", "yin"])
def test_every_attack_wins_the_same_trials(profile, shared):
    playable = [e for name in CATALOGUE if not (e := experiment_for(name, profile)).obstacle]
    in_step = 0
    for experiment in playable:
        shared.clear()
        assert in_blocks(experiment, TRIALS[:41]) == alone(experiment, TRIALS[:41]), experiment
        in_step += bool(shared)
    assert in_step >= len(playable) - 4


@pytest.mark.parametrize("name", MUTANTS)
def test_every_mutant_loses_the_same_trials(name):
    profile = f"{MUTANTS[name].base}+{name}"
    for attack in {"product-forger", *MUTANTS[name].caught_by} & CATALOGUE.keys():
        if not (experiment := experiment_for(attack, profile)).obstacle:
            assert in_blocks(experiment, TRIALS[:41]) == alone(experiment, TRIALS[:41]), attack


@pytest.mark.parametrize("profile", [PAPER, HARDENED, PAPER.adding("irreducible-check")])
@pytest.mark.parametrize("attack", ["colluding-receivers", "blind-forger", "reducible-polynomial"])
def test_where_luck_often_parts_the_trials(attack, profile):
    for n, m in ((2, 3), (3, 5), (5, 12), (8, 40)):
        experiment = experiment_for(attack, profile, n=n, m=m)
        assert in_blocks(experiment) == alone(experiment)


def with_receiver(kind):
    return HARDENED.replacing("variant", receiver=kind)


def lenient_if(condition):
    class Lenient(Receiver):
        def find_fault(self, pair, release):
            return None if condition(self, pair) else super().find_fault(pair, release)

    return with_receiver(Lenient)


@scenario(claim="no-forgery", bound=0)
def flip_a_bit(round):
    message, signature = round.sign()
    round.tamper(1, message ^ 1, signature)


@pytest.mark.parametrize(
    "condition",
    [
        lambda self, pair: pair.signature % 8 == 0,
        lambda self, pair: 7 & pair.signature < 1,
        lambda self, pair: isinstance(pair.signature, int) and not pair.signature & 7,
        lambda self, pair: pair.message.polynomial.bit_count() % 8 == 0,
        lambda self, pair: [True, *[False] * 3][min(self.key.y & 7, 1)],
        lambda self, pair: self.key.x & 7 in (0, 9),
        lambda self, pair: not hasattr(pair.signature, "values") and pair.signature % 8 == 0,
        lambda self, pair: "int" in "{0.__doc__}".format(self.key.y) and self.key.y % 8 == 0,  # noqa: UP030, UP032
        lambda self, pair: is_irreducible(self.key.y & 255 | 256),
    ],
)
def test_a_flaw_that_only_some_values_reach(condition, shared):
    experiment = experiment_for(flip_a_bit, lenient_if(condition))
    assert in_blocks(experiment) == alone(experiment)
    assert shared and any(alone(experiment))


def by_type(self, pair):
    return type(pair.signature) is int and pair.signature % 4 == 0


def by_error(self, pair):
    try:
        return pair.signature & 3 in {0}
    except TypeError:
        return False


def by_identity(self, pair):
    low, zero = pair.signature & 3, 0
    return low is zero


@pytest.mark.parametrize("condition", [by_type, by_error, by_identity])
def test_code_that_can_tell_a_block_is_played_alone(condition, shared, monkeypatch):
    experiment = experiment_for(flip_a_bit, lenient_if(condition))
    expected = alone(experiment, range(200))
    assert in_blocks(experiment, range(200)) == expected and not shared
    # Without the check, a block whose first trial loses would hide the others' wins.
    monkeypatch.setattr(lockstep, "require_isolated", lambda *roots: None)
    start = next(t for t in range(150) if not expected[t] and any(expected[t : t + 16]))
    assert in_blocks(experiment, range(start, start + 16)) != expected[start : start + 16]


def by_import(self, pair):
    import random

    return random.random() < 0.1


@pytest.mark.parametrize(
    "condition",
    [
        lambda self, pair: random.random() < 0.1,
        lambda self, pair, coin=random.random: coin() < 0.1,
        lambda self, pair: SystemRandomness().bits(4) == 0,
        lambda self, pair: self.profile.distribute(4, 1).take()[0].y == 0,
        lambda self, pair: self.round[0] < 16,
        lambda self, pair: sys.getrefcount(pair) == 0,
        by_import,
    ],
)
def test_a_party_with_coins_of_its_own_tosses_them_in_each_trial(condition, shared):
    in_blocks(experiment_for(flip_a_bit, lenient_if(condition)))
    assert not shared


CALLS = []


def test_code_that_keeps_anything_between_trials_sees_each_trial_once(monkeypatch):
    class Counting(Receiver):
        count = 0

        def verify(self, sender, event):
            Counting.count += 1
            return super().verify(sender, event)

    class Signing(Scheme):
        count = 0

        def sign(self, *arguments):
            self.count += 1
            return super().sign(*arguments)

    def play(profile):
        in_blocks(experiment_for("product-forger", profile, n=64))

    play(with_receiver(Counting))
    assert Counting.count == 2 * len(TRIALS)
    play(HARDENED.replacing("variant", scheme=(scheme := Signing())))
    assert scheme.count == len(TRIALS)
    CALLS.clear()
    play(lenient_if(lambda self, pair: CALLS.append(pair.signature)))
    assert [type(signature) for signature in CALLS] == [int] * 2 * len(TRIALS)
    sent, send = [], Party.send
    monkeypatch.setattr(Party, "send", lambda *given: sent.append(given[2]) or send(*given))
    play(HARDENED)
    assert sum(isinstance(event, ev.Issued) for event in sent) == len(TRIALS)


def is_rare(value):
    return value % 64 == 0


def test_nothing_that_outlives_a_trial_can_be_written_from_a_block(shared):
    document, latch, source = Message(b"pay"), False, SeededRandomness(0)

    def on_a_message(self, pair):
        if is_rare(pair.signature):
            document.seen = True

    def on_the_scheme(self, pair):
        if is_rare(pair.signature):
            self.profile.scheme.uses += 1

    def on_a_variable(self, pair):
        nonlocal latch
        latch = latch or is_rare(pair.signature)

    def on_a_generator(self, pair):
        return is_rare(pair.signature) and source.bits(1)

    class Counted(Scheme):
        uses = 0

    class Latching(Scheme):
        def tags_match(self, n, expected, actual):
            if is_rare(expected):
                self.is_open = True
            return expected == actual

    for write in (on_a_message, on_the_scheme, on_a_variable, on_a_generator):
        in_blocks(experiment_for(flip_a_bit, lenient_if(write).replacing("", scheme=Counted())))
    in_blocks(experiment_for(flip_a_bit, HARDENED.replacing("", scheme=Latching())))

    @scenario(options={"count": Option(0, "")})
    def counts(round):
        round.options["count"] += 1

    in_blocks(experiment := experiment_for(counts, HARDENED))
    assert not shared and experiment.setting.options["count"] == len(TRIALS) + 1


def test_a_party_may_keep_what_it_likes_to_itself(shared):
    class Careful(Receiver):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.count, self.seen = 0, []

        def handle(self, sender, event):
            self.count += 1
            self.seen.append(event)
            return super().handle(sender, event)

    experiment = experiment_for(flip_a_bit, with_receiver(Careful))
    assert in_blocks(experiment) == alone(experiment) and shared == set(TRIALS)


def test_trials_that_part_go_on_in_groups(shared):
    experiment = experiment_for("honest-round", "paper+late-keys-skipped")
    won = in_blocks(experiment, range(400))
    assert won == alone(experiment, range(400)) and len({won[trial] for trial in shared}) == 2
    assert len(shared) > 350


def test_a_trial_that_has_left_its_block_is_given_no_more_work(shared):
    class Dividing(Scheme):
        def quotient(self, value):
            return 7 // value

    def divides(self, pair):
        return (low := pair.signature % 16) and self.profile.scheme.quotient(low) == 7

    experiment = experiment_for(flip_a_bit, lenient_if(divides).replacing("", scheme=Dividing()))
    assert in_blocks(experiment) == alone(experiment) and len(shared) > len(TRIALS) / 2


def test_a_scheme_may_change_a_list_that_a_party_lends_it():
    class Noting(Scheme):
        def note(self, value, notes):
            notes += [value] if value % 16 == 0 else []

    def is_noted(self, pair):
        self.profile.scheme.note(pair.signature, notes := [])
        return notes

    experiment = experiment_for(flip_a_bit, lenient_if(is_noted).replacing("", scheme=Noting()))
    assert in_blocks(experiment) == alone(experiment)


@pytest.mark.parametrize("applies", [lambda p: p == PAPER, lambda p: p.is_stock])
def test_a_script_sees_the_profile_that_it_was_given(applies, shared):
    @scenario(claim="no-forgery", bound=0)
    def seldom(round):
        message, signature = round.sign()
        if applies(round.profile) and signature % 16 == 0:
            round.tamper(1, message + b"\0", signature)

    experiment = experiment_for(seldom, PAPER)
    assert in_blocks(experiment) == alone(experiment) and shared


def test_a_stop_iteration_is_an_error_like_any_other():
    class Picky(Scheme):
        def tags_match(self, n, expected, actual):
            return next(True for _ in range(expected % 16))

    for profile in (
        HARDENED.replacing("variant", scheme=Picky()),
        lenient_if(lambda self, pair: next(False for _ in range(1) if pair.signature % 16)),
    ):
        with pytest.raises(StopIteration):
            lockstep.winners(experiment_for(flip_a_bit, profile), range(400))


def test_a_forgery_with_code_of_its_own_is_checked_too(shared):
    class Whimsical(Forgery):
        def apply(self, pair):
            return pair if random.random() < 0.9 else super().apply(pair)

    in_blocks(experiment_for(forger()(lambda setting: Whimsical(1)), HARDENED))
    assert not shared


def test_a_block_that_differs_from_its_first_trial_is_dropped(monkeypatch, shared):
    monkeypatch.setattr(ev, "fits", lambda value, bits: type(value) is int)
    experiment = experiment_for(flip_a_bit, lenient_if(lambda self, pair: True))
    assert all(in_blocks(experiment)) and not shared


def test_an_error_in_one_trial_is_raised_as_it_is():
    @scenario()
    def slips(round):
        round.delay(1 if round.trial != 50 else 99)

    with pytest.raises(InputError, match="not 99"):
        in_blocks(experiment_for(slips, PAPER))


def test_a_block_gives_up_on_endless_work_and_long_values():
    for too_much in (lambda value: value in range(1 << 80), lambda value: value << (1 << 20)):
        with pytest.raises(Apart):
            too_much(Block(range(8)).gathered([1 << 70 | i for i in range(8)]))


def test_a_stock_round_is_played_in_blocks(shared):
    attack = ATTACKS["product-forger"]
    tally = experiment_for(attack, HARDENED, n=12).run(0, 700)
    assert tally == Experiment(attack, attack.setting(HARDENED, 12), 7, "batch").run(0, 700)
    assert len(shared) > 600
