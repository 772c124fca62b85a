id: isac_presence_detector
label: Presence Detector
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: window_s
  label: Window (s)
  dtype: real
  default: '20'
- id: max_range_m
  label: Max range (m)
  dtype: real
  default: '30'
- id: synchronised
  label: Shared clock
  dtype: bool
  default: 'True'
  hide: part

inputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
- label: reference
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }

outputs:
- domain: message
  id: presence
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ 2 <= window_s <= 120 }
- ${ 0 < max_range_m <= 300 }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.presence_detector(
        ${frame},
        window_s=${window_s},
        max_range_m=${max_range_m},
        synchronised=${synchronised})

documentation: |-
  Finds people who keep still, whom the clutter filter hides from the Radar Receiver, and how fast they breathe. Connect it beside the receiver, to the same samples and sent symbols. It is no medical device.

  Once a second it sends "state" (waiting, empty, present or blind), "people" with range_m, snr_db and breaths_per_min, and a line of "text". The Radar Display shows that line if "presence" goes to its status port.

  Window: how far back a reading looks. Two breaths must fit, and a rate is given once half of it has passed.

  Shared clock: if there is none, timing follows the static scene, and ranges count from its strongest echo.

file_format: 1
