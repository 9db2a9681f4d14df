"""A short, seeded draw of what `make campaign` does at length."""

import pytest
from hypothesis import HealthCheck, Phase, assume, given, seed, settings

from properties import check_model, check_verilog, designed
from strategies import specs


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("number", [1, 2])
def test_drawn_specs_keep_their_promises_in_model_and_verilog(by_hand, number):
    @seed(number)
    @settings(
        max_examples=6, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(specs(by_hand))
    def hold(data):
        design = designed(data)
        assume(not isinstance(design, str))
        assert check_model(data, design) < 1
        assert check_verilog(design).samples > 0

    hold()
