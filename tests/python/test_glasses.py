import json

import numpy as np
import pytest
import sphstab
from conftest import ROOT
from sphstab.plot import figure, kinds_for

NOISE = ("density_scatter", "force_error", "gradient_error")


def reference(name):
    return json.loads((ROOT / f"tests/reference/{name}.json").read_text())


def grid(side, dim):
    return np.indices([side] * dim).reshape(dim, -1).T + 0.5


@pytest.mark.parametrize(
    "case", reference("glass"), ids=lambda case: f"{case['dim']}-{case['kernel']}-{case['neighbours']}"
)
def test_glasses_agree_with_the_reference(case):
    size = 1000 if case["dim"] == 3 else 1024
    glass = sphstab.relax(
        dim=case["dim"], kernels=case["kernel"], neighbours=case["neighbours"], particles=size, seeds=2, steps=600
    )
    # Two seeds on each side leave this much to chance.
    assert glass.paired.item() == pytest.approx(np.mean(case["paired"]), abs=0.05)
    for name in ("density_bias", *NOISE):
        assert glass[name].item() == pytest.approx(np.mean(case[name]), rel=0.25), name


def test_the_cubic_starts_to_pair_near_55_neighbours():
    assert sphstab.relax(kernels="cubic", neighbours=[50, 64], seeds=2).pairing_onset.item() == pytest.approx(55, abs=3)


@pytest.mark.parametrize("case", reference("sets"), ids=lambda case: case["kernel"])
def test_given_sets_agree_with_the_reference(case):
    result = sphstab.inspect(
        case["positions"],
        modes=True,
        **{key: case[key] for key in ("box", "kernel", "neighbours", "smoothing", "stress")},
    )
    for name, value in case["expect"].items():
        assert result[name].item() == pytest.approx(value, rel=2e-5), name


@pytest.mark.parametrize(("lattice", "dim", "side"), [("line", 1, 24), ("square", 2, 10), ("cubic", 3, 6)])
@pytest.mark.parametrize("smoothing", ["fixed", "adaptive"])
def test_a_perfect_block_has_the_spectrum_of_the_scan(lattice, dim, side, smoothing):
    block = sphstab.inspect(
        grid(side, dim), box=side, modes=True, kernel="quintic", h_over_dx=1.3, stress=1, smoothing=smoothing
    )
    h = 1.3
    for _ in range(6 * (smoothing == "adaptive")):  # there h follows the summed density
        h = 1.3 / sphstab.scan(
            lattice=lattice, kernels="quintic", h_over_dx=h, stress=1, k={"zone": 2}
        ).density.item() ** (1 / dim)
    scan = sphstab.scan(
        lattice=lattice, kernels="quintic", h_over_dx=h, stress=1, k={"zone": side}, refine=False, smoothing=smoothing
    )
    assert block.growth_rate.item() == pytest.approx(scan.growth_rate.item(), abs=1e-6)
    assert block.max_frequency.item() == pytest.approx(scan.max_frequency.item(), rel=1e-6)


def test_a_free_surface_is_left_out_of_the_noise():
    open_block = sphstab.inspect(grid(30, 2), neighbours=20)
    assert open_block.dx.item() == pytest.approx(1, rel=0.01)  # with no box, it is estimated
    closed = sphstab.inspect(grid(30, 2), box=30, neighbours=20 * open_block.dx.item() ** 2)
    assert 0 < open_block.attrs["interior_particles"] < 900
    assert open_block.density_scatter < 1e-9
    assert open_block.gradient_error.item() == pytest.approx(closed.gradient_error.item(), rel=1e-6)


def test_pairing_is_judged_by_the_local_spacing():
    x, y = grid(60, 2).T
    disc = np.exp(x * np.pi / 30) * np.array([np.cos(y * np.pi / 30), np.sin(y * np.pi / 30)])  # 500 times finer inside
    assert sphstab.inspect(disc.T).paired == 0
    doubled = np.concatenate([disc.T, disc.T[1800:1980] * 1.001])
    assert sphstab.inspect(doubled).paired.item() == pytest.approx(360 / 3780)


@pytest.mark.parametrize(
    "arguments", [{"snapshot": np.ones((5, 4))}, {"snapshot": grid(3, 2), "masses": [1, 2]}, {"snapshot": [["a"]]}]
)
def test_bad_arrays_are_refused(arguments):
    with pytest.raises(sphstab.InputError, match="Give"):
        sphstab.inspect(**arguments)


@pytest.mark.parametrize(
    ("vectors", "basis", "lattice"), [([[2]], [[0], [0.5]], "line"), ([[2, 0], [0, 1]], [[0, 0], [0.5, 0]], "square")]
)
def test_a_doubled_cell_gives_its_lattice(vectors, basis, lattice):
    common = {"kernels": "cubic", "h_over_dx": [1.1, 1.6], "stress": [-0.3, 0.6], "k": {"zone": 24}}
    doubled, plain = (sphstab.scan(common, lattice=each) for each in ({"vectors": vectors, "basis": basis}, lattice))
    np.testing.assert_allclose(doubled.growth_rate, plain.growth_rate, rtol=1e-2)


def test_a_basis_refuses_by_name_what_it_cannot_do():
    with pytest.raises(sphstab.InputError, match="prove"):
        sphstab.scan(lattice="hcp", kernels="cubic", h_over_dx=1.2, stress=1, k={"zone": 4}, prove=True)


def test_every_kind_of_figure_is_drawn():
    hcp = {"lattice": "hcp", "kernels": "cubic", "h_over_dx": [1.1, 1.3], "stress": [0.1, 1], "k": {"zone": 4}}
    for data in (
        sphstab.relax(dim=2, kernels=["cubic", "quintic"], neighbours=[18, 30], particles=100, steps=20, seeds=1),
        sphstab.inspect(grid(12, 1)),
        sphstab.inspect(grid(6, 3), box=6),
        sphstab.scan(hcp),
        sphstab.dispersion(hcp),
        sphstab.dispersion(hcp, k={"direction": [1, 0, 0], "from": 0, "to": 3, "points": 5}),
    ):
        for kind in kinds_for(data):
            panel = figure(data, kind).axes[0]
            assert panel.has_data() and panel.get_ylabel()
