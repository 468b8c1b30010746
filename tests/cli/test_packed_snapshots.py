"""The files of DualSPHysics, TrixiParticles and SPlisHSPlasH, and what inspect says of an arrangement."""

import base64
import gzip
import json
import lzma
import struct
import zlib

import numpy as np
import pytest
from conftest import run

pytestmark = pytest.mark.memory

POINTS = (np.indices((7, 7, 7)).reshape(3, -1).T + np.random.default_rng(1).uniform(-0.2, 0.2, (343, 3))).astype("f4")
NEAREST = np.sort(np.linalg.norm(POINTS[:, None].astype(float) - POINTS, axis=2), axis=1)[:, 1].min()


def inspected(path, *flags):
    return json.loads(run("inspect", "--json", path, *flags).stdout)


def lz4_literals(data):
    extra = len(data) - 15
    return b"\xf0" + b"\xff" * (extra // 255) + bytes([extra % 255]) + data


PACKERS = {"ZLib": zlib.compress, "LZMA": lzma.compress, "LZ4": lz4_literals}


def vtu(place="raw", packing="ZLib", order="<", word="UInt64"):
    data = POINTS.astype(order + "f8").tobytes()
    blocks = [PACKERS[packing](data[at : at + 3000]) for at in range(0, len(data), 3000)] if packing else [data]
    sizes = [len(blocks), 3000, len(data) % 3000, *map(len, blocks)] if packing else [len(data)]
    header, body = np.array(sizes, order + ("u8" if word == "UInt64" else "u4")).tobytes(), b"".join(blocks)
    encoded = base64.b64encode(header) + base64.b64encode(body) if packing else base64.b64encode(header + body)
    inline = {"ascii": "\n".join(" ".join(map(repr, x)) for x in POINTS.tolist()), "binary": encoded.decode()}
    text = f"""<?xml version="1.0"?>
        <VTKFile type="UnstructuredGrid" byte_order="{"LittleEndian" if order == "<" else "BigEndian"}"
        header_type="{word}" {f'compressor="vtk{packing}DataCompressor"' if packing else ""}>
        <UnstructuredGrid><Piece NumberOfPoints="343"><Points>
        <DataArray type="Float64" NumberOfComponents="3" format="{place if place in inline else "appended"}" offset="0">
        {inline.get(place, "")}</DataArray></Points></Piece></UnstructuredGrid>""".encode()
    if place not in inline:
        text += (
            f'<AppendedData encoding="{place}">\n_'.encode()
            + (header + body if place == "raw" else encoded)
            + b"\n</AppendedData>"
        )
    return text + b"</VTKFile>\n"


def bgeo():
    header = b"BgeoV" + struct.pack(">9i", 5, len(POINTS), 0, 0, 0, 1, 0, 0, 0)
    velocity = struct.pack(">h8shi3f", 8, b"velocity", 3, 5, 0, 0, 0)
    return header + velocity + np.hstack([POINTS, np.ones((len(POINTS), 4))]).astype(">f4").tobytes() + b"\0\xff"


def bi4(wide=False):
    def text(words):
        return struct.pack("<I", len(words)) + words.encode()

    def item(name, values, arrays, items):
        listed = text("\nVALUES") + struct.pack("<I", len(values))
        listed += b"".join(text(key) + struct.pack("<Id", 12, value) for key, value in values.items())
        head = (
            text("\nITEM\n")
            + text(name)
            + bytes(8)
            + text("") * 2
            + struct.pack("<3I", len(arrays), len(items), len(listed))
        )
        return struct.pack("<I", len(head)) + head + listed + b"".join(arrays + items)

    def array(name, code, values):
        head = (
            text("\nARRAY")
            + text(name)
            + struct.pack("<II" + ("QQ" if wide else "II"), 0, code, len(values), values.nbytes)
        )
        return struct.pack("<I", len(head)) + head + values.tobytes()

    walls = np.vstack([POINTS[:9] + np.float32(0.01), POINTS])
    part = item("PART_0001", {}, [array("Idp", 8, np.arange(len(walls), dtype="<u4")), array("Pos", 22, walls)], [])
    header = b"#FileJBD JPartDataBi4".ljust(58) + b"\n\0" + bytes([10 * wide, wide, 0, 0])
    return header + item("JPartDataBi4", {"CaseNfixed": 9, "Dp": 1, "H": 1.25}, [], [part])


FILES = {
    "bi4": bi4(),
    "wide bi4": bi4(wide=True),
    "bgeo": gzip.compress(bgeo()),
    "plain bgeo": bgeo(),
    "ascii vtu": vtu("ascii", None),
    "big-endian vtu": vtu("raw", "ZLib", ">", "UInt32"),
    "csv with units": b"x,y,z\n[m],[m],[m]\n" + "\n".join(",".join(map(repr, x)) for x in POINTS.tolist()).encode(),
} | {
    f"{place} {packing} vtu": vtu(place, packing)
    for place in ("raw", "base64", "binary")
    for packing in (None, *PACKERS)
}


@pytest.mark.parametrize("name", FILES)
def test_each_encoding_gives_the_same_particles(name, tmp_path):
    (tmp_path / "file").write_bytes(FILES[name])
    done = run("inspect", "--json", tmp_path / "file", status=None)
    if "which this build lacks" in done.stderr:
        pytest.skip("built without that compressor")
    result = json.loads(done.stdout)
    assert result["particles"] == len(POINTS)
    assert np.linalg.norm(POINTS - result["closest_at"], axis=1).min() < 1e-6
    assert result["closest"] * result["dx"] == pytest.approx(NEAREST, rel=0.15)
    assert "bi4" not in name or result["h_over_dx"] == 1.25


@pytest.mark.parametrize(
    "name", ["bi4", "bgeo", "plain bgeo", "ascii vtu", "raw ZLib vtu", "base64 None vtu", "binary ZLib vtu"]
)
def test_a_cut_file_is_refused_and_a_damaged_one_does_no_harm(name, tmp_path):
    whole, path = FILES[name], tmp_path / "file"
    for share in (0.2, 0.6, 0.95):
        path.write_bytes(whole[: int(share * len(whole))])
        assert "cut" in run("inspect", path, status=2).stderr
    draw = np.random.default_rng(2)
    for _ in range(8):
        damaged = bytearray(whole)
        damaged[draw.integers(8, 600)] = draw.integers(256)
        path.write_bytes(damaged)
        assert run("inspect", path, status=None).returncode in (0, 2)


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(gzip.compress(bgeo() + bytes(100 << 20), 6))
    assert "which is the limit" in run("inspect", tmp_path / "file", status=2).stderr


def saved(tmp_path, points):
    np.savetxt(tmp_path / "points.csv", points, delimiter=",")
    return tmp_path / "points.csv"


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_chance_is_not_pairing(dim, tmp_path):
    result = inspected(saved(tmp_path, np.random.default_rng(3).random((4000, dim))), "--box", "1")
    assert result["arrangement"] == "random" and not result["clumps"] and "density" in result["verdict"]


def test_thin_walls_on_a_grid_are_not_pairs(tmp_path):
    cells = np.indices((400, 100)).reshape(2, -1).T
    kept = (cells[:, 0] % 399 == 0) | (cells[:, 1] == 0) | (np.hypot(*(cells - 50).T) < 15)
    result = inspected(saved(tmp_path, 0.01 * cells[kept]))
    assert (result["arrangement"], result["paired"]) == ("lattice", 0)


@pytest.mark.parametrize(("neighbours", "arrangement"), [(48, "glass"), (60, "paired"), (80, "paired")])
def test_glasses_are_told_from_chance(neighbours, arrangement, tmp_path):
    config = json.dumps({"kernels": "cubic", "neighbours": neighbours, "particles": 512, "steps": 400})
    run("relax", "-", "--particles", tmp_path / "glass.csv", input=config)
    assert inspected(tmp_path / "glass.csv", "--box", "8")["arrangement"] == arrangement


def test_each_flag_is_used_or_refused(tmp_path):
    path = saved(tmp_path, POINTS)
    assert inspected(path, "--box", "7")["arrangement"] == "disordered"
    assert inspected(path, "--code", "sphinxsys")["h_over_dx"] == 1.3
    for flags in (["--formulation", "difference"], ["--viscosity", "5"]):
        assert flags[0] in run("inspect", path, "--modes", *flags, status=2).stderr
    assert "too few" in run("inspect", saved(tmp_path, POINTS[:2]), "--modes", status=2).stderr
    assert inspected(saved(tmp_path, POINTS[:8, 2]), "--modes")["max_frequency"] > 0


def test_phantoms_hdf5_header_gives_the_resolution(tmp_path, hdf5):
    import h5py

    with h5py.File(tmp_path / "dump.h5", "w") as file:
        file["particles/xyz"], file["header/hfact"] = POINTS, 1.1
    assert inspected(tmp_path / "dump.h5")["h_over_dx"] == 1.1
