"""Security regression tests, as they would stand in your own suite."""

from hypothesis import given, settings

import aqds
from aqds_harness import strategies
from aqds_harness.testing import assert_violated, assert_within_bound, catalogue_tests

test_catalogue = catalogue_tests(aqds.HARDENED)


def test_one_forger_stays_within_the_papers_bound():
    assert_within_bound("product-forger", "paper", n=16, m=256, trials=100_000)


def test_padding_needs_the_registered_length():
    assert_violated("zero-padding", aqds.HARDENED.without("registered-length"))


@settings(derandomize=True, deadline=None)
@given(strategies.keys(48), strategies.irreducible_polynomials(48), strategies.messages())
def test_what_is_signed_verifies(key, polynomial, message):
    scheme = aqds.Scheme()
    assert scheme.verify(48, key, message, scheme.sign(48, key, polynomial, message))
