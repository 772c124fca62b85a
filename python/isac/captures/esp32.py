# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines that an ESP32 prints under Espressif's esp-csi or the ESP32 CSI Tool (Hernandez).

A line has the receiver's fields and, in brackets, each tone's imaginary and real part. The tones'
order depends on the chip and its channel, and shows in where the guard band's zeros are. csiread
knows only one of the three sets of columns.
"""

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import wifi
from .packets import Layout, Losses, Packet, UnusableError

_MARK = "CSI_DATA"
_LIST = re.compile(r"\[([-+\d\s.,;]*)\]")
_ADDRESS = re.compile(r"(?i)\b[0-9a-f]{2}(:[0-9a-f]{2}){5}\b")
_RECEIVER = (
    "mac rssi rate sig_mode mcs bandwidth smoothing not_sounding aggregation stbc fec_coding sgi "
    "noise_floor ampdu_cnt channel secondary_channel local_timestamp ant sig_len rx_state"
)
# What stands from the address to the list, for a log that began after the header was printed.
_COLUMNS = {
    len(names): names
    for text in (
        f"{_RECEIVER} real_time_set real_timestamp len",
        f"{_RECEIVER} len first_word",
        "mac rssi rate noise_floor fft_gain agc_gain channel local_timestamp sig_len rx_state "
        "len first_word",
    )
    for names in [text.split()]
}
_SECONDARY_HZ = {1: 10e6, 2: -10e6}


class _Field(NamedTuple):
    """A training field: its tones, where they are in the list, and where that has zeros."""

    tones: wifi.Tones
    places: NDArray[np.int64]
    guards: NDArray[np.int64]
    spacing_hz: float


def _field(
    band: wifi.Band, bins: int, start: int = 0, centred: bool = True, is_ax: bool = False
) -> _Field:
    numbers = np.roll(np.arange(bins) - bins // 2, 0 if centred else bins // 2)
    places = start + np.arange(bins)
    # The first two values of a list can be invalid.
    valid = places >= (0 if bins % 2 else 2)
    used = np.isin(numbers, band.tones) & valid
    guards = places[(abs(numbers) > band.tones[-1] + 1) & valid]
    rising = np.argsort(numbers[used])
    spacing_hz = wifi.AX_SPACING_HZ if is_ax else wifi.SPACING_HZ
    return _Field(tuple(numbers[used][rising].tolist()), places[used][rising], guards, spacing_hz)


# The ESP32, S2, S3 and C3 begin with the legacy field, unless that is switched off.
_TWENTY_MHZ = [
    _field(band[20], 64, centred=centred)
    for band in (wifi.LEGACY, wifi.VHT)
    for centred in (False, True)
]
_FORTY_MHZ = _field(wifi.VHT[40], 128, start=64, centred=False)
# The C5 and the C6 give one field, or two for STBC. By the number of tones in the list.
_WIFI_6_CHIPS = {
    53: [_field(wifi.LEGACY[20], 53)],
    **{count: [_field(wifi.VHT[20], 57)] for count in (57, 114)},
    **{count: [_field(wifi.VHT[40], 117)] for count in (117, 234)},
    245: [_field(wifi.HE[20], 245, is_ax=True)],
    64: _TWENTY_MHZ,
    128: [_field(wifi.VHT[20], 64), _field(wifi.VHT[40], 128)],
    256: [_field(wifi.VHT[40], 128), _field(wifi.HE[20], 256, is_ax=True)],
}


def read(path: Path, losses: Losses) -> Iterator[Packet]:
    with path.open("rb") as raw:
        encoding = json.detect_encoding(raw.read(4))
    header: list[str] = []
    with path.open(encoding=encoding, errors="replace") as file:
        for line in file:
            try:
                if "local_timestamp" in line.lower():
                    header = [name.lower() for name in _cells(line)]
                elif _MARK in line.upper() or (_LIST.search(line) and _ADDRESS.search(line)):
                    yield _packet(*_row(line, header))
            except UnusableError as error:
                losses.packets[str(error)] += 1
            except (csv.Error, LookupError, ValueError, OverflowError):
                losses.damaged()


def _cells(line: str) -> list[str]:
    rows = csv.reader(
        [line.strip("\ufeff\r\n")], delimiter=max(",;\t|", key=line.count), skipinitialspace=True
    )
    return [cell.strip() for cell in next(rows)]


def _row(line: str, header: list[str]) -> tuple[dict[str, str], NDArray[np.float32]]:
    before, values, after = _LIST.split(line)
    cells = _cells(f"{before}[]{after}")
    end = cells.index("[]")
    # A logger may append its own time without naming it.
    if not (header[end : end + 1] in (["data"], ["csi_data"]) or len(header) == len(cells)):
        cells = cells[[bool(_ADDRESS.match(cell)) for cell in cells].index(True) : end]
        header = _COLUMNS[len(cells)]
    numbers = np.array(values.replace(",", " ").replace(";", " ").split(), np.float32)
    return dict(zip(header, cells, strict=False)), numbers


def _packet(row: dict[str, str], numbers: NDArray[np.float32]) -> Packet:
    def integer(name: str) -> int:
        return _integer(name, row.get(name, "0"))

    # The ESP32 CSI Tool prints only the legacy field, and once printed its bytes without sign.
    if numbers.size not in (integer("len") or numbers.size, 128 * ("real_timestamp" in row)):
        raise ValueError
    if "real_timestamp" in row:
        numbers = (numbers + 128) % 256 - 128
    values = numbers[1::2] + 1j * numbers[::2]
    if "sig_mode" not in row:
        fields = _WIFI_6_CHIPS.get(values.size, [])
    elif integer("bandwidth") and values.size == 192:
        fields = [_FORTY_MHZ, *_TWENTY_MHZ]
    else:
        fields = _TWENTY_MHZ if values.size >= 64 else []
    field = next((each for each in fields if not values[each.guards].any()), None)
    if field is None:
        raise UnusableError("of an unknown layout, or not raw I and Q")
    carrier_hz = wifi.channel_hz(integer("channel")) if integer("channel") else None
    if carrier_hz and field is _FORTY_MHZ:
        carrier_hz += _SECONDARY_HZ.get(integer("secondary_channel"), 0)
    mode = tuple(integer(name) for name in ("sig_mode", "bandwidth", "stbc", "ant"))
    layout = Layout(field.tones, 1, field.spacing_hz, carrier_hz, row.get("mac", "").lower(), mode)
    csi = values[None, field.places].astype(np.complex64)
    return Packet(_integer("local_timestamp", row["local_timestamp"]) * 1e-6, layout, csi)


def _integer(name: str, text: str) -> int:
    """A table's library may have added ".0". A spreadsheet's 8.03E+07 has lost digits."""
    if not (found := re.fullmatch(r"([-+]?\d{1,19})([.,]00?)?", text)):
        raise UnusableError(f"written with a {name} that is no plain whole number")
    return int(found[1])
