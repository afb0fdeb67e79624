import pytest

from dqirc.synthesis.beam import STYLES, search


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("objective", ["depth", "cx"])
@pytest.mark.parametrize("count", [1, 2, 3, 6, 7, 26])
def test_networks_on_five_wires_meet_each_parity_and_return_with_no_warning(objective, count):
    parities = [parity for parity in range(31, 0, -1) if parity.bit_count() > 1][:count]
    networks = search(parities, 5, 4, STYLES[objective][0])
    assert networks
    for network in networks:
        frame, met = [1, 2, 4, 8, 16], set()
        for control, target in network:
            frame[target] ^= frame[control]
            met.add(frame[target])
        assert met >= set(parities) and frame == [1, 2, 4, 8, 16]
