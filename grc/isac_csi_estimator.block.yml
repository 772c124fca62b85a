id: isac_csi_estimator
label: CSI Estimator
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part

inputs:
- label: symbols
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
- label: reference
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }

outputs:
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }

asserts:
- ${ isinstance(frame, isac.Frame) }

templates:
  imports: from gnuradio import isac
  make: isac.csi_estimator(${frame})

documentation: |-
  Divides the received symbols by the sent ones, element by element. The result is exactly zero, meaning "not measured", in the uplink and wherever nothing was sent.

  The inputs are paired by frame number. A frame that only one of them has is dropped.

file_format: 1
