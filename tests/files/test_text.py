# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio.isac.files import read_text

TEXT = "symbol: 184 \N{MICRO SIGN}s\nname: café\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_saved_forms_read_the_same(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_binary_and_huge_files_are_refused(tmp_path):
    (tmp_path / "a").write_bytes(b"\x93NUMPY\x01\x00v\x00{'descr'")
    with pytest.raises(ValueError, match="not a text file"):
        read_text(tmp_path / "a")
    with pytest.raises(ValueError, match="too large"):
        read_text("/dev/zero")
