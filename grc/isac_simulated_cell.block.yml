id: isac_simulated_cell
label: Simulated Cell
category: '[ISAC]'
flags: [python]

parameters:
- id: rate_hz
  label: Sample rate (Hz)
  dtype: real
  default: 15.36e6
- id: carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: 2360e6
- id: kind
  label: Cell
  dtype: enum
  default: lte
  options: [lte, lte-fdd, nr]
  option_labels: [LTE TDD, LTE FDD, NR]
- id: antennas_m
  label: Antennas (m)
  dtype: raw
  default: None
  hide: ${ 'part' if antennas_m is None else 'none' }
- id: scenario
  label: Scenario
  dtype: file_open
  default: ''
  hide: ${ 'none' if scenario else 'part' }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ 1 if antennas_m is None else max(len(antennas_m), 1) }

asserts:
- ${ 1.2e6 <= rate_hz <= 250e6 }
- ${ 50e6 <= carrier_hz <= 300e9 }
- ${ kind != 'nr' or rate_hz >= (30.72e6 if carrier_hz >= 24.25e9 else 7.68e6) }

templates:
  imports: from gnuradio import isac
  make: isac.simulated_cell(${rate_hz}, ${carrier_hz}, '${kind}', antennas_m=${antennas_m}, scenario=${scenario})

documentation: |-
  What a radio hears of a base station across the street, for the Cell Receiver. The cell is the widest of its kind that the sample rate holds, with broadcast and reference signals and random traffic.

  Scenario: the scene between them. Without one, a walker, a cyclist and a car pass, and the radio's crystal is 13 ppm off.

file_format: 1
