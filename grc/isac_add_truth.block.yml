id: isac_add_truth
label: Add Truth
category: '[ISAC]'
flags: [python]

parameters: []

inputs:
- id: detections
  domain: message
- id: truth
  domain: message

outputs:
- id: detections
  domain: message

templates:
  imports: from gnuradio import isac
  make: isac.add_truth()

documentation: |-
  Adds each frame's truth, with each body's kind, to its detections. Put it before a Detection Log for a labelled log.

  The truth comes from a Channel Simulator, a virtual radio, or a Recording Source that plays either.

file_format: 1
