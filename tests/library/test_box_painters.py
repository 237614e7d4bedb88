"""What the painters of boxes put on the axes."""

import numpy as np
import pytest

import spikecoding as scn
from spikecoding import book
from spikecoding.book.boxes import draw_box, draw_path

SQUARE = scn.Network.from_decoder(scn.decoders.ring(4), tau=0.01)


def test_an_open_box_runs_off_the_side_that_the_dead_neuron_guarded():
    for signal, inside, outside in [(None, (1.4, 0), (-0.6, 0)), ([3, 1], (1.6, 1), (3.6, 1))]:
        _, ax = book.figure()
        draw_box(ax, scn.BoundingBox(SQUARE, dead=0), signal, walls=True)
        assert ax.patches[0].get_path().contains_points([inside, outside]).tolist() == [True, False]
        assert [len(lines.get_segments()) for lines in ax.collections] == [3, 3]


def test_an_empty_box_has_no_faces():
    _, ax = book.figure()
    draw_box(ax, scn.BoundingBox(SQUARE).shifted(-1))
    assert ax.collections[0].get_segments() == []


@pytest.mark.parametrize("delay", [0, 1e-3])
def test_the_arrows_of_one_step_lead_from_the_old_readout_to_the_new(delay):
    x = scn.signals.steps([[0.9, 0.8]], at=[0.001], duration=0.0025, dt=1e-4)
    run = scn.simulate(SQUARE.replace(delay=delay), x, dt=1e-4)
    _, ax = book.figure()
    draw_path(ax, run)
    arrows = ax.collections[0]
    expected = np.array([[0, 0, 1, 0], [1, 0, 0, 1]])
    assert np.c_[arrows.X, arrows.Y, arrows.U, arrows.V] == pytest.approx(expected)


def test_a_solid_box_is_refused():
    with pytest.raises(ValueError, match="cut"):
        draw_box(book.figure()[1], scn.BoundingBox(scn.Network.from_decoder(np.eye(3), tau=1)))
