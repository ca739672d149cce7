import numpy as np
import pytest

from ecip.errors import InputError, check_count, check_number


@pytest.mark.parametrize(
    ("check", "value", "low", "high", "message"),
    [
        (check_count, 1_000_001, 1, 1e6, "from 1 to 1,000,000, not 1,000,001"),
        (check_count, np.int64(0), 1, np.inf, "at least 1, not 0"),
        (check_count, 2**64 + 1, 0, 2**64, "551,616, not 18,446,744,073,709,551,617"),
        (check_number, 1.0000001, 0, 1, "from 0 to 1, not 1.0000001"),
        (check_number, np.float64(2e12), 0, 1e12, "1,000,000,000,000, not 2,000,000,000,000"),
        (check_number, 0.0, 1e-9, np.inf, "at least 0.000000001, not 0"),
        (check_number, -1e300, 0, 1, "from 0 to 1, not -1e+300"),
    ],
)
def test_a_refusal_gives_the_limit_and_the_value_in_plain_figures(check, value, low, high, message):
    with pytest.raises(InputError) as refusal:
        check("size", value, low, high)
    assert str(refusal.value).endswith(message)


def test_a_whole_number_beyond_any_float_is_refused():
    with pytest.raises(InputError, match=r"not 1e\+5000"):
        check_count("budget", 10**5000)
