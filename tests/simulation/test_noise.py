import math

import pytest

from suture import InputError
from suture.simulation.noise import NoiseModel


def test_rates_grow_with_the_scale_up_to_their_caps():
    assert NoiseModel().at(0) == (0, 0, 0)
    assert NoiseModel().at(2) == pytest.approx((7e-4, 1.75e-2, 2e-2))
    assert NoiseModel().at(1e6) == (0.5, 0.75, 0.5)


@pytest.mark.parametrize("scale", [-1, math.nan, math.inf, "1", None])
def test_a_negative_or_non_finite_scale_is_refused(scale):
    with pytest.raises(InputError, match="noise scale must be a finite number"):
        NoiseModel().at(scale)


@pytest.mark.parametrize("rate", [-0.1, 1.5, math.nan])
def test_a_base_rate_that_is_no_probability_is_refused(rate):
    with pytest.raises(InputError, match="two_qubit error rate"):
        NoiseModel(two_qubit=rate)
