from hypothesis import given
from hypothesis import strategies as st

from htcalg.limits import MODEL_SHARE, Deadline, time_share


def test_a_share_is_short_enough_to_quote():
    assert str(Deadline(time_share(59.9873, 0.8)).error()) == "the time limit of 48 s was reached"


def test_a_share_of_no_time_is_still_a_time_limit():
    assert 0 < Deadline(time_share(0.0, 0.8)).seconds < 0.01


@given(st.floats(0.01, 1e6))
def test_rounding_leaves_time_to_write_the_answer(seconds):
    assert 0.75 * seconds < time_share(seconds, MODEL_SHARE) < 0.85 * seconds


def test_a_step_ends_at_the_earlier_of_two_limits():
    soon = Deadline(5)
    assert soon.within(1000) is soon
    assert Deadline(1000).within(5).seconds == Deadline(None).within(5).seconds == 5
