"""The interactive page, in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import sphstab
from conftest import PROGRAM, ROOT, SMALL, run
from sphstab.plot.command import main
from sphstab.plot.page import contents, render

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
STILL = "playing=0&amplitude=0.25"


@pytest.fixture(scope="module")
def browser():
    if BROWSER is None:
        pytest.skip("no Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page. No test may cause a message in the console, or a request for anything else."""
    context = browser.new_context(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(20_000)
    faults = []

    def open_page(data, fragment=STILL):
        path = tmp_path / "page.html"
        path.write_text(data if isinstance(data, str) else render(data), encoding="utf-8")
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(path.as_uri()) or faults.append(request.url))
        page.goto(f"{path.as_uri()}#{fragment}")
        page.frames[-1].wait_for_selector(".particle", state="attached")
        return page

    yield open_page
    context.close()
    assert not faults


def readings(page, name):
    return dict(zip(*(page.locator(f"#{name} {tag}").all_text_contents() for tag in ("dt", "dd")), strict=True))


def number(text):
    return float(text.split()[0].replace("−", "-"))


def go_to(page, **fields):
    page.evaluate(
        "hash => new Promise(done => { addEventListener('hashchange', done, {once: true}); location.hash = hash; })",
        "&".join([STILL, *(f"{name}={value}" for name, value in fields.items())]),
    )


def drawn_motion(page, at, dim):
    """The resting places and the displacements, from the front and in 3-D from the side too."""
    seen = []
    for turn in (0, 90):
        go_to(page, at=",".join(map(str, at)), turn=turn, tilt=0)
        script = "all => all.map(dot => [dot.dataset.rest, dot.getAttribute('cx'), dot.getAttribute('cy')])"
        seen.append({rest: (float(x), -float(y)) for rest, x, y in page.locator(".particle").evaluate_all(script)})
    rest = np.array([place.split(",") for place in seen[0]], float)
    now = np.array([[*seen[0][place], seen[1][place][0]] for place in seen[0]])
    return rest, (now[:, :dim] - rest) / 0.25


def test_hovering_gives_the_results_own_values(opened):
    data = sphstab.scan(SMALL)
    page = opened(data)
    page.get_by_label("kernel").select_option("quintic")
    page.get_by_label("polarisation").select_option("transverse")
    box, seen = page.locator("#chart").bounding_box(), set()
    for across, up in np.random.default_rng(24).uniform([0.12, 0.05], [0.85, 0.85], (25, 2)):
        page.hover("#chart", position={"x": across * box["width"], "y": up * box["height"]})
        shown = readings(page, "hover")
        cell = data.sel(kernel="quintic").sel(
            h=number(shown["h/Δx"]), stress=number(shown["stress ℜ"]), method="nearest"
        )
        growth = float(cell.growth_rate_transverse)
        assert number(shown["growth rate"]) == pytest.approx(growth, rel=5e-4, abs=0)
        assert number(shown["neighbours"]) == pytest.approx(float(cell.neighbours), rel=5e-4)
        if growth > 0:
            assert number(shown["e-folding time"]) == pytest.approx(1 / growth, rel=5e-4)
            assert number(shown["wavelength"]) == pytest.approx(
                2 * np.pi / np.linalg.norm(cell.fastest_k_transverse), rel=5e-4
            )
        seen.add((float(cell.h), float(cell.stress), growth > 0))
    assert len(seen) > 12 and {grows for *_, grows in seen} == {True, False}


@pytest.mark.parametrize(
    ("lattice", "wavevectors"),
    [
        ("line", [[1.0], [np.pi]]),
        ("square", [[np.pi, 0], [1.1, 0.4]]),
        ("fcc", [[2 * np.pi / 4 ** (1 / 3), 0, 0], [0.9, 0.5, 1.7]]),
    ],
)
def test_a_band_is_drawn_with_the_dispersions_displacement(opened, lattice, wavevectors):
    data = sphstab.dispersion(lattice=lattice, kernels="cubic", h_over_dx=1.1, stress=1, k={"list": wavevectors})
    page = opened(data)
    for i, k in enumerate(wavevectors):
        for band in range(len(k)):
            rest, moved = drawn_motion(page, [0, 0, 0, i, band], len(k))
            expected = np.cos(rest @ k)[:, None] * data.polarisation.values[0, 0, 0, i, band]
            np.testing.assert_allclose(moved * np.sign(np.vdot(moved, expected)), expected, atol=1e-5)


def test_a_cell_plays_its_fastest_mode_and_says_what_it_does(opened):
    config = {
        "lattice": "square",
        "kernels": "cubic",
        "h_over_dx": [0.9, 1.1, 1.4],
        "stress": [-1, 1],
        "k": {"zone": 16},
    }
    data = sphstab.scan(config)
    page = opened(data)
    for h, stress, words in (
        (1, 0, "particles pair"),
        (1, 1, "Rows of particles slide"),
        (2, 1, "grows by a factor e"),
    ):
        k = data.fastest_k.values[0, h, stress]
        waves = sphstab.dispersion(config, k={"list": [k]})
        rest, moved = drawn_motion(page, [0, h, stress, 0], 2)
        expected = np.cos(rest @ k)[:, None] * waves.polarisation.values[0, h, stress, 0, 0]
        np.testing.assert_allclose(moved * np.sign(np.vdot(moved, expected)), expected, atol=1e-5)
        assert words in page.text_content("#sentence")
    assert float(page.get_attribute(".support", "r")) == pytest.approx(2.8)
    assert not drawn_motion(page, [0, 0, 1, 0], 2)[1].any() and "None of the waves" in page.text_content("#sentence")
    page.get_by_role("button", name="Play").click()
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("ArrowRight")
    before = page.get_attribute(".support", "cy")
    page.wait_for_function("before => document.querySelector('.support').getAttribute('cy') !== before", arg=before)


@pytest.mark.parametrize(
    ("plain", "doubled", "wavevectors"),
    [
        ("square", {"vectors": [[2, 0], [0, 1]], "basis": [[0.1, 0.2], [0.6, 0.2]]}, [[0.7, 0.4], [0.3, np.pi]]),
        ("bcc", {"vectors": np.eye(3).tolist(), "basis": [[0, 0, 0], [0.5, 0.5, 0.5]]}, [[0.7, 0.4, 1.2]]),
    ],
)
def test_the_modes_of_a_basis_are_those_of_the_plain_lattice(opened, plain, doubled, wavevectors):
    """Each band of a doubled cell is a plain mode at k or at k + G, whose pattern may start at any phase."""
    config, dim = {"kernels": "cubic", "h_over_dx": 1.15, "stress": 1}, len(wavevectors[0])
    data = sphstab.dispersion(config, lattice=doubled, k={"list": wavevectors})
    page = opened(data)
    shift = np.eye(dim)[0] * (np.pi if dim == 2 else 2 * np.pi / 2 ** (1 / 3))
    for i, k in enumerate(wavevectors):
        waves = sphstab.dispersion(config, lattice=plain, k={"list": [k, k + shift]}).squeeze(["kernel", "h", "stress"])
        for band, omega2 in enumerate(data.omega2.values[0, 0, 0, i]):
            which, mode = np.unravel_index(np.abs(waves.omega2.values - omega2).argmin(), waves.omega2.shape)
            rest, moved = drawn_motion(page, [0, 0, 0, i, band], dim)
            pattern = (
                np.exp(1j * rest @ waves.wavevector.values[which])[:, None] * waves.polarisation.values[which, mode]
            ).ravel()
            parts = np.column_stack([pattern.real, pattern.imag])
            weights = np.linalg.lstsq(parts, moved.ravel(), rcond=1e-9)[0]
            np.testing.assert_allclose(moved.ravel(), parts @ weights, atol=1e-5)
            assert np.linalg.norm(weights) == pytest.approx(1, abs=1e-4)


def test_every_band_of_hcp_moves_at_the_zones_edge(opened):
    data = sphstab.dispersion(
        lattice="hcp", kernels="cubic", neighbours=58, stress=0.6, k={"path": "standard", "points": 5}
    )
    page = opened(data)
    for label in data.attrs["k_labels"]:
        for band in range(6):
            assert np.linalg.norm(drawn_motion(page, [0, 0, 0, label["index"], band], 3)[1], axis=1).max() > 0.7
    box = page.locator("#lattice").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 130, box["y"] + 120)
    assert [page.get_by_label(name).input_value() for name in ("turn", "tilt")] == ["120", "20"]


def test_a_damped_mode_is_the_one_that_particles_show(opened):
    config = {
        "lattice": "square",
        "kernels": "cubic",
        "h_over_dx": 1.1,
        "stress": 1,
        "viscosity": {"alpha": 1},
        "xsph": 0.3,
    }
    run_of_particles = sphstab.simulate(config, k={"list": [[2 * np.pi / 3, np.pi / 4]]})
    rest, moved = drawn_motion(opened(sphstab.scan(config, k={"list": [[2 * np.pi / 3, np.pi / 4]]})), [0, 0, 0, 0], 2)
    assert abs(moved[np.abs(rest).sum(1).argmin()] @ run_of_particles.polarisation.values) == pytest.approx(1, abs=1e-5)


WEIGHTED = {"family": "mix", "name": "mixed", "of": ["cubic", "quintic"], "weight": "W"}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "parameters": {"W": [0.2, 0.7], "a": [0.1, 0.5, 1]},
            "critical": "a",
            "kernels": ["cubic", WEIGHTED],
            "viscosity": {"alpha": "a"},
        },
        {"parameters": {"s": [1, 1.3]}, "lattice": {"vectors": [["s", 0], [0, 1]]}},
        {"formulation": "split", "stress": {"plasma_beta": [0.1, 0.3], "gamma": 1.5}},
        {"integrator": {"scheme": "leapfrog", "dt": 1.5}},
        {
            "kernels": [
                {"family": "bspline", "order": [4, 5]},
                {"family": "gaussian", "cutoff": {"from": 2, "to": 3, "points": 2}},
            ]
        },
    ],
)
def test_the_copied_config_reproduces_the_cell(opened, changes):
    data = sphstab.scan(SMALL | {"h_over_dx": [1, 1.4, 1.8]} | changes)
    for selection in (data, data.isel(kernel=-1), data.isel(kernel=[0], stress=0)):
        page = opened(selection)
        page.get_by_role("button", name="Copy").click()
        page.get_by_text("Copied.").wait_for()
        again = sphstab.scan(page.evaluate("navigator.clipboard.readText()"))
        shown = readings(page, "chosen")
        assert again.kernel.item() == shown["kernel"]
        assert again.growth_rate.item() == pytest.approx(number(shown["growth rate"]), rel=5e-4)


def test_the_page_names_the_scheme_and_maps_any_quantity(opened):
    attack = "# My <b>scheme</b>: </script><img src=x>"
    lines = [attack, *sphstab.equations("standard").splitlines()]
    data = sphstab.scan(SMALL, equations=lines, integrator={"scheme": "rk4"})
    page = opened(data, f"{STILL}&at=1,3,2,0")
    assert page.text_content("h1").endswith("My <b>scheme</b>") and page.locator("b, img").count() == 0
    assert page.text_content("#equations").splitlines() == lines
    before = page.locator("#chart").screenshot()
    page.get_by_label("colour").select_option("highest undamped frequency (c/Δx)")
    shown = readings(page, "chosen")
    assert page.locator("#chart").screenshot() != before
    assert number(shown["highest undamped frequency (c/Δx)"]) == pytest.approx(
        data.max_frequency.values[1, 3, 2], rel=5e-4
    )
    assert number(shown["largest step"]) == pytest.approx(data.max_courant.values[1, 3, 2], rel=5e-4)
    page = opened(sphstab.scan(SMALL, xsph=0.5))
    assert "SPH with XSPH" in page.text_content("h1") and "d/dt x = v" in page.text_content("#equations")


@pytest.mark.parametrize(
    ("lattice", "k", "edges", "words"),
    [
        ("cubic", [np.pi, np.pi, 0], 12, "along (1, 1, 0), on an edge"),
        ("cubic", [1.5 * np.pi, 0, 0], 12, "along (−1, 0, 0), 50% of the way"),
        ("fcc", [2 * np.pi / 4 ** (1 / 3), 0, 0], 36, "at the middle of a face"),
        ("bcc", [2 * np.pi / 2 ** (1 / 3), 0, 0], 24, "at a corner"),
    ],
)
def test_a_wave_is_placed_in_its_zone(opened, lattice, k, edges, words):
    page = opened(sphstab.scan(lattice=lattice, kernels="cubic", h_over_dx=1.2, stress=-1, k={"list": [k]}))
    assert page.locator("#zone .edge").count() == edges and words in page.text_content("#place")


def test_users_text_stays_text(opened):
    attack = '</script><img src="x"><!-- /* script */ $& \\1'
    page = opened(sphstab.scan(SMALL, description=attack, kernels=[{"family": "gaussian", "name": attack}]))
    assert page.text_content("#description").startswith(attack) and readings(page, "chosen")["kernel"] == attack
    assert json.loads(page.text_content("#config"))["kernels"][0]["name"] == attack
    assert page.locator("img").count() == 0


def test_the_keyboard_reaches_every_control_and_the_address_keeps_the_view(opened):
    data = sphstab.scan(
        SMALL, lattice="fcc", k={"zone": 6}, h_over_dx=[1, 1.2], parameters={"a": [0.1, 1]}, viscosity={"alpha": "a"}
    )
    page = opened(data, "at=0,0,0,0,0&x=2&y=3&playing=0")
    controls = page.locator("select:visible, input:visible, button:visible, [tabindex]:visible")
    assert controls.count() == 14
    for control in controls.all():
        page.keyboard.press("Tab")
        assert control.evaluate("element => element === document.activeElement")
        if control.get_attribute("aria-label") not in ("across", "up"):
            page.keyboard.press("ArrowRight")
    page.get_by_label("across").select_option("a")
    page.wait_for_url(re.compile(r"#at=1,1,1,0,1&x=1&y=3&amplitude=0.31&turn=6&tilt=4&playing=0&quantity=1$"))
    chosen = readings(page, "chosen")
    page.reload()
    page.wait_for_selector(".particle")
    assert readings(page, "chosen") == chosen and chosen["kernel"] == "quintic"
    go_to(page, at="9,x,-4", x=7, y=7)
    assert readings(page, "chosen")["h/Δx"] == "1"


def test_the_main_map_is_whole_small_and_fits_a_phone(opened, tmp_path):
    run("scan", ROOT / "configs/stability_map.json", "-o", tmp_path / "map.html")
    assert (tmp_path / "map.html").stat().st_size < 10e6 and os.listdir(tmp_path) == ["map.html"]
    page = opened((tmp_path / "map.html").read_text())
    assert not page.text_content("#thinned")
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_cells_below_rounding_are_not_called_stable(opened):
    page = opened(
        sphstab.scan(lattice="square", kernels="gaussian", h_over_dx=[1, 4], stress=1, k={"zone": 16}), "at=0,1,0,2"
    )
    assert readings(page, "chosen")["growth rate"] == "below rounding" and "rounding" in page.text_content("#sentence")
    assert "below rounding" in page.text_content("#legend")


def test_a_large_result_is_thinned_and_says_so(opened, monkeypatch):
    monkeypatch.setattr(sys.modules[contents.__module__], "MOST_BYTES", 8000)
    assert "thinned evenly to 6 of 12 values of h/Δx" in opened(sphstab.scan(SMALL)).text_content("#thinned")


def test_a_notebook_shows_the_page(opened):
    data = sphstab.scan(SMALL)
    frame = re.match("<iframe.*?</iframe>", data._repr_html_(), re.DOTALL)[0]
    assert html.escape(render(data)) in frame
    inner = opened(f'<meta charset="utf-8">{frame}').frames[-1]
    inner.click("#chart")
    assert "Fastest growth" in inner.text_content("h1")
    assert "<iframe" not in data[["density"]]._repr_html_() and "growth_rate" in data.mean("h")._repr_html_()


def test_without_the_extension_the_program_solves_the_modes(config, tmp_path):
    run("scan", config(), "-o", tmp_path / "result.json")
    command = [sys.executable, "-m", "sphstab.plot", tmp_path / "result.json", "-o", tmp_path / "page.html"]
    env = os.environ | {"PYTHONPATH": str(ROOT / "src/python")}
    refused = subprocess.run(command, env=env | {"SPHSTAB_PROGRAM": "absent"}, capture_output=True, text=True)
    assert refused.returncode == 3 and "on the PATH" in refused.stderr
    subprocess.run(command, env=env | {"SPHSTAB_PROGRAM": str(PROGRAM)}, check=True)
    assert (tmp_path / "page.html").read_text() == render(sphstab.load(tmp_path / "result.json"))


def test_stored_results_have_pages_and_other_results_are_refused(config, tmp_path, capsys):
    assert main([str(ROOT / "tests/data/version1/result.h5"), "-o", str(tmp_path / "old.html")]) == 0
    assert "only a scan or a dispersion" in run("kernel", config(), "-o", tmp_path / "kernel.html", status=2).stderr
    run("kernel", config(), "-o", tmp_path / "kernel.json")
    assert main([str(tmp_path / "kernel.json"), "-o", str(tmp_path / "kernel.html")]) == 2
    assert "Only a scan or a dispersion" in capsys.readouterr().err
