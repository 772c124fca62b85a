id: isac_antenna_calibrator
label: Antenna Calibrator
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: path
  label: File
  dtype: file_save
  default: antennas.json
- id: splitter
  label: Measure with
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [A reflector, A splitter]
- id: azimuth_deg
  label: Reflector azimuth (deg)
  dtype: real
  default: '0'
  hide: ${ 'all' if splitter == 'True' else 'none' }
- id: elevation_deg
  label: Reflector elevation (deg)
  dtype: real
  default: '0'
  hide: ${ 'all' if splitter == 'True' else 'part' }
- id: range_m
  label: Reflector range (m)
  dtype: raw
  default: None
  hide: ${ 'all' if splitter == 'True' else 'part' }
- id: frames
  label: Frames
  dtype: real
  default: '10'
  hide: ${ 'all' if splitter == 'True' else 'part' }
- id: overwrite
  label: Overwrite
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: message
  id: detections
  optional: true
- domain: message
  id: status
  optional: true
- domain: message
  id: connected
  optional: true

outputs:
- domain: message
  id: status
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) and frame.antennas > 1 }
- ${ len(path) > 0 }
- ${ -90 <= azimuth_deg <= 90 }
- ${ -90 <= elevation_deg <= 90 }
- ${ range_m is None or range_m >= 0 }
- ${ frames == int(frames) and 1 <= frames < 2**31 }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.antenna_calibrator(
        ${frame},
        ${path},
        azimuth_deg=${azimuth_deg},
        elevation_deg=${elevation_deg},
        range_m=${range_m},
        frames=${frames},
        splitter=${splitter},
        overwrite=${overwrite})

documentation: |-
  Measures the phases between the receive antennas of a radio that runs without a calibration, and writes the file for that radio's "Antenna calibration". Its "status" says what it waits for, and suits the Radar Display.

  A reflector: connect the Radar Receiver's "detections". It takes the strongest target, or the strongest near the range that is given. Somebody who walks straight towards the antennas will do.

  A splitter: connect the radio's "status", and start with the transmitter cabled through an attenuator and a splitter to all receivers. When it asks, connect the antennas with the radio running, and send any message to "connected", as a QT GUI Msg Push Button does.

file_format: 1
