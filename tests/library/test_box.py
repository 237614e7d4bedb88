"""The bounding box against closed forms, brute force and the simulator."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spikecoding as scn

SQUARE = [[1, 0, -1, 0], [0, 1, 0, -1]]


def box_of(decoder, threshold=0.5, dead=()):
    network = scn.Network.from_decoder(decoder, tau=0.01, threshold=0.0)
    return scn.BoundingBox(network, dead=dead).shifted(threshold)


def cube(size):
    return np.hstack([np.eye(size), -np.eye(size)])


def at_degrees(*angles):
    return np.array([np.cos(np.radians(angles)), np.sin(np.radians(angles))])


def as_set(points):
    return {tuple(point) for point in np.round(points, 6) + 0.0}


def brute_force_corners(normals, thresholds):
    """Every point where M walls meet that no other wall cuts off."""
    found = []
    for walls in map(list, itertools.combinations(range(len(normals)), normals.shape[1])):
        if abs(np.linalg.det(normals[walls])) > 1e-9:
            point = np.linalg.solve(normals[walls], thresholds[walls])
            if np.all(normals @ point <= thresholds + 1e-9):
                found.append(point)
    return as_set(found)


@pytest.mark.parametrize("count", [3, 4, 7, 200])
@pytest.mark.parametrize("length", [1e-6, 1, 1e6])
def test_a_ring_makes_a_regular_polygon_in_any_units(count, length):
    box = scn.BoundingBox(scn.Network.from_decoder(length * scn.decoders.ring(count), tau=0.01))
    x, y = box.vertices.T / length
    assert box.is_closed
    assert not box.is_empty
    assert np.hypot(x, y) == pytest.approx(np.full(count, 0.5 / np.cos(np.pi / count)))
    signed_area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2  # positive if anticlockwise
    assert signed_area == pytest.approx(count * np.tan(np.pi / count) / 4)
    assert box.contains(box.vertices).all()
    assert not box.contains(1.0001 * box.vertices).any()
    assert sorted(box.faces()) == list(range(count))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.integers(0, 2**32 - 1), st.integers(1, 3), st.integers(1, 9), st.booleans())
def test_corners_match_brute_force_in_open_flat_and_empty_boxes(seed, size, count, lattice):
    rng = np.random.default_rng(seed)
    if lattice:  # small integers give parallel, repeated and touching walls
        decoder, thresholds = rng.integers(-1, 2, (size, count)), rng.integers(-1, 3, count)
        decoder[0, ~decoder.any(axis=0)] = 1
    else:
        decoder, thresholds = rng.normal(size=(size, count)), rng.normal(0.5, 0.5, count)
    box = box_of(decoder, thresholds)
    expected = brute_force_corners(decoder.T, thresholds)
    assert as_set(box.vertices) == expected
    assert len(box.vertices) == len(expected)
    if np.linalg.matrix_rank(decoder) == size:
        assert box.is_empty == (not expected)


def test_a_plane_box_is_closed_exactly_when_no_gap_reaches_half_a_turn():
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(100):
        angles = np.sort(rng.choice(np.arange(0, 360, 15), rng.integers(1, 7), replace=False))
        closed = np.diff(angles, append=angles[0] + 360).max() < 180
        assert box_of(at_degrees(*angles)).is_closed == closed
        outcomes.add(closed)
    assert outcomes == {True, False}


def test_half_of_random_boxes_with_two_neurons_a_dimension_are_closed():
    """Wendel's theorem. Three standard errors of 200 draws are 0.106."""
    closed = [box_of(scn.decoders.random(5, 10, seed=seed)).is_closed for seed in range(200)]
    assert np.mean(closed) == pytest.approx(0.5, abs=0.106)


def test_a_dead_neuron_opens_a_square():
    box = box_of(SQUARE, dead=0)
    assert not box.is_closed
    assert box.reach([[1, 0], [-3, 0], [1, 1]]) == pytest.approx([np.inf, 0.5, 0.5**0.5])
    assert box.contains([100, 0]) is True
    assert as_set(box.vertices) == {(-0.5, 0.5), (-0.5, -0.5)}
    assert as_set(box.faces(within=2)[1]) == {(-0.5, 0.5), (2, 0.5)}
    assert list(box.faces(within=2)) == [1, 2, 3]


def test_rounding_does_not_close_a_gap_of_half_a_turn():
    box = box_of(at_degrees(90, 180, 270))
    assert box.reach([1, 0]) == np.inf
    assert len(box.vertices) == 2


def test_with_every_neuron_dead_the_box_is_the_whole_space():
    box = box_of(SQUARE, dead=range(4))
    assert (box.is_closed, box.is_empty, box.contains([9, 9])) == (False, False, True)
    assert box.reach([1, 2]) == np.inf
    assert box.vertices.shape == (0, 2)
    assert box.faces(within=1) == {}
    assert box.neighbour_angles().size == 0


@pytest.mark.parametrize(
    ("thresholds", "corners"),
    [([0, 1, 0, 1], {(0, 1), (0, -1)}), (0, {(0, 0)}), ([-1, 1, 0.5, 1], set())],
)
def test_walls_that_meet_leave_a_segment_or_a_point_and_then_nothing(thresholds, corners):
    box = box_of(SQUARE, thresholds)
    assert as_set(box.vertices) == corners
    assert box.is_empty == (not corners)
    assert box.reach([1, 0]) == 0


def test_a_box_need_not_contain_zero():
    box = box_of(SQUARE, [2, 1, -1, 1])
    assert as_set(box.vertices) == {(1, 1), (2, 1), (1, -1), (2, -1)}
    assert (box.is_empty, box.contains([0, 0]), box.reach([1, 0])) == (False, False, 0)
    assert box.neighbour_angles(20, seed=0) == pytest.approx(np.full(20, np.pi / 2))


def test_a_wall_behind_the_others_has_no_face():
    assert 4 in box_of(at_degrees(0, 90, 180, 270, 45), [0.5] * 4 + [0.7]).faces()
    assert 4 not in box_of(at_degrees(0, 90, 180, 270, 45), [0.5] * 4 + [0.71]).faces()


def test_the_faces_of_a_solid_box_obey_eulers_formula_and_run_round_their_edges():
    box = box_of(scn.decoders.random(3, 30, seed=1))
    faces = box.faces()
    assert len(box.vertices) - sum(map(len, faces.values())) / 2 + len(faces) == 2
    # The faces of a closed surface, as vectors of area, add up to nothing.
    areas = [np.linalg.norm(np.cross(f, np.roll(f, 1, 0)).sum(0)) for f in faces.values()]
    assert areas @ box.normals[list(faces)] == pytest.approx(np.zeros(3), abs=1e-9)


def test_a_cube_cut_across_its_diagonal_is_a_regular_hexagon():
    corners = box_of(cube(3)).cut([1, -1, 0], [2, 0, -2]).vertices
    assert np.linalg.norm(corners, axis=1) == pytest.approx(np.full(6, 0.5**0.5))


def test_a_cut_keeps_lengths_and_sides():
    box = box_of(scn.decoders.random(40, 200, seed=0))
    u, v = np.linalg.qr(np.random.default_rng(0).normal(size=(40, 2)))[0].T
    directions = at_degrees(*range(0, 360, 20)).T
    expected = box.reach(directions @ [u, v])
    assert box.cut(3 * u, u + v).reach(directions) == pytest.approx(expected)


def test_a_wall_parallel_to_the_cut_bounds_nothing_or_excludes_everything():
    assert len(box_of(cube(3)).cut([1, 0, 0], [0, 1, 0]).vertices) == 4
    missed = box_of(cube(3), [1, 1, -1, 1, 1, 2]).cut([1, 0, 0], [0, 1, 0])
    assert (missed.is_empty, len(missed.vertices), missed.contains([0, 0])) == (True, 0, False)


@pytest.mark.parametrize(("decoder", "degrees"), [(scn.decoders.ring(12), 30), (cube(20), 90)])
def test_neighbouring_faces_of_regular_boxes_meet_at_the_known_angle(decoder, degrees):
    angles = box_of(decoder).neighbour_angles(50, seed=0)
    assert np.degrees(angles) == pytest.approx(np.full(50, degrees))


def test_the_walls_follow_the_encoder_and_not_the_decoder():
    network = scn.Network.from_decoder(SQUARE, tau=0.01)
    box = scn.BoundingBox(network.replace(encoder=2 * network.encoder))
    assert box.reach([0, 1]) == pytest.approx(0.25)


def test_a_simulated_error_fills_the_box_and_stays_inside():
    network = scn.Network.from_decoder(scn.decoders.ring(7), tau=0.01, threshold=0.7)
    t = np.arange(5000) * 1e-4
    run = scn.simulate(network, 3 * np.column_stack([np.sin(20 * t), 1 - np.cos(20 * t)]), dt=1e-4)
    error, box = run.signal - run.readout, scn.BoundingBox(network)
    assert box.contains(error).all()
    assert not box.contains(1.02 * error).all()


def test_one_signal_takes_plain_numbers():
    box = box_of([1, -2])
    assert (box.reach(1), box.reach(-1), box.contains(0.3)) == (0.5, 0.25, True)
    assert box.contains([0.3, -0.3]).tolist() == [True, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: box_of(SQUARE).reach([0, 0]), "zero vector"),
        (lambda: box_of(SQUARE).reach([1, 0, 0]), r"direction has shape \(3,\)"),
        (lambda: box_of(SQUARE).contains([np.nan, 0]), "error"),
        (lambda: box_of(SQUARE, dead=4), "dead"),
        (lambda: box_of(SQUARE).shifted([1, 2]), "amount"),
        (lambda: box_of(SQUARE, dead=0).faces(), "within"),
        (lambda: box_of(SQUARE).faces(within=-1), "within"),
        (lambda: box_of(SQUARE).neighbour_angles(-1), "samples"),
        (lambda: box_of(cube(4)).vertices, "cut"),
        (lambda: box_of(cube(3)).cut([1, 1, 0], [2, 2, 0]), "parallel"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_decoder_in_place_of_a_network_is_refused():
    with pytest.raises(TypeError, match="from_decoder"):
        scn.BoundingBox(np.eye(2))


def test_importing_the_package_leaves_the_geometry_libraries_unloaded():
    code = "import sys, spikecoding; print({'scipy.optimize', 'scipy.spatial'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
