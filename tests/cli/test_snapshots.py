import json
import struct

import h5py
import jsonschema
import numpy as np
import pytest
from conftest import ROOT, run
from fixtures.snapshots import BOX, POSITIONS, WITH_BOX, WITHOUT_BOX, gadget

pytestmark = pytest.mark.memory

FILES = WITH_BOX | WITHOUT_BOX
SCHEMA = jsonschema.Draft202012Validator(json.loads((ROOT / "configs/schema/result.schema.json").read_text()))


def inspected(*arguments):
    result = json.loads(run("inspect", *arguments, "--json").stdout)
    SCHEMA.validate(result)
    return result


def expect_the_set(result):
    apart = np.array(POSITIONS)[:, None] - POSITIONS
    nearest = np.sort(np.linalg.norm(apart - BOX * np.round(apart / BOX), axis=-1))[:, 1]
    assert (result["particles"], result["dim"], result["box"]) == (64, 3, [BOX] * 3)
    assert [result[key] for key in ("dx", "closest", "median_nearest")] == pytest.approx(
        [2, nearest.min() / 2, np.median(nearest) / 2], rel=1e-12
    )


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_known_by_its_content(tmp_path, name):
    (tmp_path / "snapshot").write_bytes(FILES[name])
    expect_the_set(inspected(tmp_path / "snapshot", *["--box", BOX] * (name in WITHOUT_BOX)))


def test_parts_are_joined_and_a_missing_one_is_named(tmp_path):
    for part, rows in enumerate((POSITIONS[:20], POSITIONS[20:])):
        (tmp_path / f"snap.{part}").write_bytes(gadget(rows=rows, files=2))
    expect_the_set(inspected(tmp_path / "snap.1"))
    (tmp_path / "snap.0").unlink()
    assert "snap.0 is missing" in run("inspect", tmp_path / "snap.1", status=2).stderr


def test_swift_gives_its_kernel_and_resolution(tmp_path, hdf5):
    with h5py.File(tmp_path / "snapshot", "w") as file:
        file.create_group("Header").attrs.update({"BoxSize": [BOX] * 3, "Dimension": [3]})
        file.create_group("HydroScheme").attrs.update(
            {"Kernel function": np.bytes_("Wendland C2"), "Kernel eta": [1.4]}
        )
        file.create_dataset("PartType0/Coordinates", data=POSITIONS, compression="gzip")
    result = inspected(tmp_path / "snapshot", "--modes")
    expect_the_set(result)
    assert (result["kernel"], result["eta"]) == ("wendland_c2", pytest.approx(1.4))


@pytest.mark.parametrize("name", [name for name in FILES if not name.startswith("csv")])
def test_a_cut_file_is_refused(tmp_path, name):
    (tmp_path / "snapshot").write_bytes(FILES[name][: len(FILES[name]) // 3])
    assert "Cannot inspect" in run("inspect", tmp_path / "snapshot", status=2).stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear colleague,\nthe run is done.\n", "no format that is known"),
        (gadget()[:4] + struct.pack("<i", 2**31 - 1) + gadget()[8:], "too short to hold"),
        (FILES["lammps"].replace(b"\n64\n", b"\n9999999999999\n"), "too short to hold"),
        (FILES["vtk"].replace(b"POINTS 64", b"POINTS 9999999999999"), "too short to hold"),
        (b"x,y\n0,0\n1,nan\n2,1\n", "nan|finite"),
        (b"x,y\n1,1\n1,1\n1,1\n", "one place"),
        (b"x,y\n0,0\n#DIV/0!,1\n2,1\n", "#DIV/0!"),
    ],
    ids=range(8),
)
def test_an_absurd_file_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "snapshot").write_bytes(content)
    message = run("inspect", tmp_path / "snapshot", status=2).stderr
    assert any(words in message for words in cause.split("|")), message


@pytest.mark.parametrize("ending", ["csv", "hdf5"])
def test_a_written_glass_reads_back_with_its_figures(tmp_path, ending, request):
    if ending == "hdf5":
        request.getfixturevalue("hdf5")
    path = tmp_path / f"glass.{ending}"
    config = {"kernels": "cubic", "neighbours": 70, "particles": 216, "steps": 150}
    glass = json.loads(run("relax", "-", "--particles", path, input=json.dumps(config)).stdout)["kernels"][0]
    flags = ["--box=1", "--kernel=cubic", "--neighbours=70", "--smoothing=adaptive"]
    result = inspected(path, *flags)
    assert result["verdict"].startswith("PAIRED")
    for key in ("paired", "density_bias", "density_scatter", "gradient_error"):
        assert result[key] == pytest.approx(glass[key][0], rel=1e-6)
    if ending == "hdf5":
        with h5py.File(path) as file:
            assert file["Header"].attrs["NumPart_Total"][0] == 216
            assert {"Coordinates", "Velocities", "Masses", "ParticleIDs", "InternalEnergy", "SmoothingLength"} <= set(
                file["PartType0"]
            )
