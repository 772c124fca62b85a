id: isac_capture_player
label: Capture Player
category: '[ISAC]'
flags: [python, throttle]

parameters:
- id: path
  label: File
  dtype: file_open
  default: capture.csv
- id: format
  label: Saved by
  dtype: enum
  default: esp32
  options: [intel5300, atheros, nexmon, esp32, picoscenes, oai-srs, oai-prs, openisac]
  option_labels: [Intel 5300 CSI Tool, Atheros CSI Tool, Nexmon CSI, ESP32, PicoScenes, OpenAirInterface (SRS), OpenAirInterface (PRS), OpenISAC]
- id: carrier_hz
  label: Carrier (Hz)
  dtype: raw
  default: None
- id: spacing_hz
  label: Spacing (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if spacing_hz is None else 'none' }
- id: symbol_s
  label: Packet interval (s)
  dtype: raw
  default: None
  hide: ${ 'part' if symbol_s is None else 'none' }
- id: symbols
  label: Packets a frame
  dtype: raw
  default: None
  hide: ${ 'part' if symbols is None else 'none' }
- id: antenna
  label: Only antenna
  dtype: raw
  default: None
  hide: ${ 'part' if antenna is None else 'none' }
- id: antennas_m
  label: Antennas (m)
  dtype: raw
  default: None
  hide: ${ 'part' if antennas_m is None else 'none' }
- id: sender
  label: Sender
  dtype: string
  default: ''
  hide: ${ 'none' if sender else 'part' }
- id: settings
  label: Detector's settings
  dtype: raw
  default: '{}'
  hide: ${ 'none' if settings else 'part' }
- id: tracking
  label: Tracker's settings
  dtype: raw
  default: '{}'
  hide: ${ 'none' if tracking else 'part' }
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: real_time
  label: Pace
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [As recorded, Full speed]

outputs:
- domain: message
  id: detections
  optional: true
- domain: message
  id: map
  optional: true

asserts:
- ${ len(path) > 0 }
- ${ carrier_hz is not None or format not in ('intel5300', 'oai-srs', 'oai-prs') }
- ${ all(size is None or size > 0 for size in (carrier_hz, spacing_hz, symbol_s)) }
- ${ symbols is None or symbols in range(8, 65537) }
- ${ isinstance(settings, dict) and isinstance(tracking, dict) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.capture_player(
        ${path},
        '${format}',
        carrier_hz=${carrier_hz},
        spacing_hz=${spacing_hz},
        symbol_s=${symbol_s},
        symbols=${symbols},
        antenna=${antenna},
        antennas_m=${antennas_m},
        sender=(${sender}) or None,
        settings=${settings},
        tracking=${tracking},
        repeat=${repeat},
        real_time=${real_time})

documentation: |-
  Plays a file of CSI, as a Wi-Fi card's tool or a 5G stack saved it, through the detector and the tracker. Connect both outputs to a Radar Display whose Frame is None, or "detections" to a Detection Log. The console says what was left out of the file.

  None takes what the file or its format gives. The Intel 5300's and OpenAirInterface's files do not tell their carrier, so it must be given.

  Only antenna: counted from 0. Antennas: the places of all, which give targets an azimuth.

  Sender: a MAC address, an RNTI in hexadecimal for SRS, or gNB:resource for PRS. Empty takes the commonest.

  Detector's settings: keywords of isac.Detector that replace the format's, such as {'max_speed_mps': 4}. Tracker's settings: those of isac.Tracker.

file_format: 1
