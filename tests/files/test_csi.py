# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import itertools
import pickle
from functools import partial

import numpy as np
import pytest
import scipy.io
from gnuradio.isac.files import arrays, csi
from gnuradio.isac.files.csi import AXES, measured, open_csi
from gnuradio.isac.frames import parse_tdd

h5py = pytest.importorskip("h5py")

CSI = np.random.default_rng(0).integers(1, 99, (9, 32, 20, 2)) @ [1, -1j]
MASK = np.arange(32) % 8 < 6


def save_hdf5(path, values):
    with h5py.File(path, "w") as file:
        file.create_dataset("run/csi", data=values, compression="gzip")
        file["run/carrier"] = 27.4e9


def save_mat73(path, values):
    """As MATLAB does: a text header, the axes reversed, and the parts named real and imag."""
    part = values.real.dtype
    stored = np.empty(values.T.shape, [("real", part), ("imag", part)])
    stored["real"], stored["imag"] = values.T.real, values.T.imag
    with h5py.File(path, "w", userblock_size=512) as file:
        file["H"] = stored
        file["#refs#/a"] = stored
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def to_file(save):
    def write(path, values):
        with open(path, "wb") as file:
            save(file, values)

    return write


WRITERS = {
    "npy": to_file(np.save),
    "npy by columns": to_file(lambda f, v: np.save(f, np.asfortranarray(v))),
    "npy big-endian": to_file(lambda f, v: np.save(f, v.astype(v.dtype.newbyteorder(">")))),
    "npz": to_file(lambda f, v: np.savez(f, mask=MASK, h=v, note={"never": "loaded"})),
    "npz compressed": to_file(np.savez_compressed),
    "mat5": to_file(lambda f, v: scipy.io.savemat(f, {"H": v, "fc": 1.0}, do_compression=True)),
    "mat5 struct": to_file(lambda f, v: scipy.io.savemat(f, {"run": {"H": v, "who": "x"}})),
    "mat73": save_mat73,
    "hdf5": save_hdf5,
}


@pytest.fixture
def load(tmp_path):
    def load(values, writer="npy", **options):
        path = tmp_path / "csi"
        if values is not None:
            WRITERS[writer](path, values)
        with contextlib.ExitStack() as cleanup:
            file = open_csi(path, cleanup, **options)
            return np.array(list(file.read(range(file.size("frames")))))

    return load


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_every_format_precision_and_axis_order(load, monkeypatch, writer, dtype):
    monkeypatch.setattr(arrays, "_MAP_BYTES", 3000)
    monkeypatch.setattr(csi, "_BATCH_BYTES", 25_000)
    values = CSI.astype(dtype)
    assert np.array_equal(load(values, writer), CSI)
    assert np.array_equal(load(values[0], writer), CSI[:1])
    assert np.array_equal(load(values[0].T, writer, subcarriers=20), CSI[:1])
    assert np.array_equal(load(values[0].T[:, :, None], writer, symbols=32), CSI[:1])
    for order in itertools.permutations(range(3)):
        assert np.array_equal(
            load(values.transpose(order), writer, symbols=32, subcarriers=20), CSI
        )


def test_axes_settle_what_sizes_cannot(load):
    square = CSI[:, :20]
    with pytest.raises(ValueError, match=r"unclear.*--axes"):
        load(square.T, symbols=20, subcarriers=20)
    assert np.array_equal(load(square.T, axes=",".join(AXES[::-1])), square)


def test_a_blank_uplink_shows_that_a_file_is_transposed(load):
    gapped = CSI[0] * MASK[:, None]
    with pytest.raises(ValueError, match=r"unclear.*blank uplink.*--subcarriers"):
        load(gapped.T)
    assert np.array_equal(load(gapped.T, pattern=partial(parse_tdd, "6:2"))[0], gapped)
    assert np.array_equal(load(gapped.T, axes="symbols,subcarriers")[0], gapped.T)


@pytest.mark.parametrize("pattern", [None, partial(parse_tdd, "6:2")])
def test_a_blank_uplink_shows_that_the_frames_are_not_first(load, pattern):
    with pytest.raises(ValueError, match=r"blank uplink.*first axis.*symbols,subcarriers,frames"):
        load((CSI * MASK[:, None]).transpose(1, 2, 0), pattern=pattern)
    unfinished = CSI * (np.arange(9) < 6)[:, None, None]
    assert np.array_equal(load(unfinished, pattern=pattern), unfinished)


def test_guard_bands_are_not_taken_for_an_uplink(load):
    guarded = CSI[0] * ~np.isin(np.arange(20), [0, 1, 10, 19])
    assert np.array_equal(load(guarded)[0], guarded)


@pytest.mark.parametrize("writer", ["mat5", "mat73"])
def test_matlabs_frames_last_is_not_misread(load, writer):
    with pytest.raises(ValueError, match="first or last"):
        load(CSI.transpose(1, 2, 0), writer)
    with pytest.raises(ValueError, match="first or last"):
        load((CSI * MASK[:, None]).T, writer, pattern=partial(parse_tdd, "6:2"))


@pytest.mark.parametrize("writer", ["npy", "npy by columns", "mat5", "mat73", "hdf5"])
def test_a_long_stream_is_cut_into_frames(load, writer):
    stream = CSI.reshape(-1, 20)[:-5]
    assert np.array_equal(load(stream, writer, symbols=32), CSI[:-1])
    assert np.array_equal(load(stream.T, writer, symbols=32), CSI[:-1])
    with pytest.raises(ValueError, match=r"either may be the stream.*--subcarriers"):
        load(stream.T, writer, symbols=16)
    halves = load(stream.T, writer, symbols=16, subcarriers=20)
    assert np.array_equal(halves, CSI.reshape(-1, 16, 20)[:-1])


def test_a_stream_of_real_numbers_or_too_long_for_one_frame(load):
    stream = np.ascontiguousarray(CSI.reshape(-1, 20).T).view(float)
    assert np.array_equal(load(stream, real="interleaved", symbols=32), CSI)
    with pytest.raises(ValueError, match="--symbols cuts"):
        load(np.ones((70_000, 8), np.complex64))
    assert load(None, symbols=1000).shape == (70, 1000, 8)


def save_cells(path, cells, version):
    if version == "5":
        array = np.empty(len(cells), object)
        array[:] = list(cells)
        return to_file(scipy.io.savemat)(path, {"H": array, "fc": 1.0})
    save_mat73(path, CSI)
    with h5py.File(path, "r+") as file:
        del file["H"]
        for index, cell in enumerate(cells):
            parts = np.ascontiguousarray(np.atleast_2d(cell).T)
            file[f"#refs#/c{index}"] = parts.view([("real", float), ("imag", float)])
        references = [[file[f"#refs#/c{index}"].ref] for index in range(len(cells))]
        file.create_dataset("H", data=references, dtype=h5py.ref_dtype)


@pytest.mark.parametrize("version", ["5", "7.3"])
def test_a_cell_array_holds_frames_or_symbols(load, tmp_path, version):
    save_cells(tmp_path / "csi", CSI, version)
    assert np.array_equal(load(None), CSI)
    assert np.array_equal(load(None, variable="H/3"), CSI[2:3])
    save_cells(tmp_path / "csi", CSI.transpose(0, 2, 1), version)
    assert np.array_equal(load(None, symbols=32), CSI)
    assert np.array_equal(load(None, axes="subcarriers,symbols"), CSI)
    save_cells(tmp_path / "csi", CSI.reshape(-1, 20), version)
    assert np.array_equal(load(None, symbols=32), CSI)
    save_cells(tmp_path / "csi", [CSI[0], CSI[1], CSI[2, :9]], version)
    with pytest.raises(ValueError, match=r"cells differ in size.*'H/3' \(9, 20\)"):
        load(None)


def test_a_struct_array_holds_frames(load, tmp_path):
    run = np.array([(frame, 0.1 * n) for n, frame in enumerate(CSI)], [("H", "O"), ("t", "O")])
    to_file(scipy.io.savemat)(tmp_path / "csi", {"run": run})
    assert np.array_equal(load(None), CSI)


@pytest.mark.parametrize(
    "content", [b"\xd4\xc3\xb2\xa1" + bytes(200), b"1+2j,3+4j\n", bytes(range(256))]
)
def test_another_format_is_called_that_with_a_way_to_convert_it(load, tmp_path, content):
    (tmp_path / "csi").write_bytes(content)
    with pytest.raises(ValueError, match=r"does not read.*--format.*numpy\.save") as refusal:
        load(None)
    assert "damaged" not in str(refusal.value)


def test_real_arrays_need_a_flag(load):
    pairs = np.stack([CSI.real, CSI.imag], axis=-1).astype(np.int16)
    with pytest.raises(ValueError, match=r"real.*--real pairs"):
        load(pairs)
    assert np.array_equal(load(pairs, real="pairs"), CSI)
    assert np.array_equal(load(np.moveaxis(pairs, -1, 0), real="pairs"), CSI)
    assert np.array_equal(load(pairs.reshape(9, 32, 40), real="interleaved"), CSI)
    assert np.array_equal(load(CSI.real, real="plain"), CSI.real)


@pytest.mark.parametrize("save", [lambda f, v: np.savez(f, **v), scipy.io.savemat])
def test_i_and_q_in_two_arrays(load, tmp_path, save):
    to_file(save)(tmp_path / "csi", {"q": CSI.imag, "i": CSI.real, "other": np.eye(8)})
    with pytest.raises(ValueError, match="--variable REAL,IMAG"):
        load(None)
    with pytest.raises(ValueError, match="same shape"):
        load(None, variable="i,other")
    assert np.array_equal(load(None, variable="i,q"), CSI)


def test_several_arrays_need_a_flag(load, tmp_path):
    to_file(lambda f, v: np.savez(f, before=v, after=2 * v))(tmp_path / "csi", CSI)
    with pytest.raises(ValueError, match=r"several arrays, 'before'.*'after'.*--variable"):
        load(None)
    with pytest.raises(ValueError, match=r"--variable must be one of .*got 'H'"):
        load(None, variable="H")
    assert np.array_equal(load(None, variable="after"), 2 * CSI)


@pytest.mark.parametrize("blank", [0, np.nan])
def test_the_mask_is_inferred_despite_lost_symbols_and_frames(tmp_path, blank):
    values = np.where(MASK[:, None], CSI, blank)
    values[0] = values[1, 3] = blank
    np.save(tmp_path / "a.npy", values)
    symbols, subcarriers = measured(open_csi(tmp_path / "a.npy", contextlib.ExitStack()))
    assert np.array_equal(symbols, MASK)
    assert subcarriers.all()


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(load, tmp_path):
    trap = np.array([[Trap(tmp_path / "sprung")] * 8] * 8)
    for write in (
        WRITERS["npy"],
        WRITERS["npz compressed"],
        to_file(lambda f, v: pickle.dump(v, f)),
    ):
        write(tmp_path / "csi", trap)
        with pytest.raises(ValueError, match="pickle"):
            load(None)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("shape", "cause"),
    [((10**6, 10**6), "at most"), ((10**9, 64, 64), "cut short"), ((0, 64, 64), "shape")],
)
def test_absurd_sizes_are_refused_from_the_header(load, tmp_path, shape, cause):
    with open(tmp_path / "csi", "wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match=cause):
        load(None)
    with h5py.File(tmp_path / "csi", "w") as file:
        file.create_dataset("h", shape, np.complex64)
    with pytest.raises(ValueError, match="shape"):
        load(None)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_file_cut_anywhere_gives_a_message_with_its_name(load, tmp_path, writer):
    WRITERS[writer](tmp_path / "csi", CSI)
    content = (tmp_path / "csi").read_bytes()
    for size in (0, 3, 20, 130, 600, len(content) // 2, len(content) - 40):
        (tmp_path / "csi").write_bytes(content[:size])
        with pytest.raises(ValueError, match=str(tmp_path)):
            load(None)
