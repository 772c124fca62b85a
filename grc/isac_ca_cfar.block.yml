id: isac_ca_cfar
label: CA-CFAR
category: '[ISAC]'
flags: [python]

parameters:
- id: pfa
  label: Pfa (per cell)
  dtype: real
  default: 1e-6

inputs:
- label: cells
  domain: stream
  dtype: complex
- domain: message
  id: settings
  optional: true

outputs:
- label: cells
  domain: stream
  dtype: complex
  optional: true
- domain: message
  id: detections
  optional: true
- domain: message
  id: map
  optional: true

asserts:
- ${ 1e-30 <= pfa <= 0.1 }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.ca_cfar(
        pfa=${pfa})
  callbacks:
  - set_pfa(${pfa})

documentation: |-
  Finds the peaks of a Periodogram's map by two-dimensional cell averaging. They go on with the cells to TDD Peak Check. The detections output lists them all as targets, TDD sidelobes included.

  Pfa: false alarms per resolution cell, in noise. The threshold allows for padding, gaps and window.

  The settings port takes a dict or a pair with pfa.

file_format: 1
