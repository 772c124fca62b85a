id: isac_detection_log
label: Detection Log
category: '[ISAC]'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: detections.jsonl
- id: overwrite
  label: If it exists
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Refuse to start, Overwrite]

inputs:
- id: detections
  domain: message

asserts:
- ${ path.lower().endswith(('.jsonl', '.ndjson', '.json', '.csv')) }

templates:
  imports: from gnuradio import isac
  make: isac.detection_log(${path}, overwrite=${overwrite})

documentation: |-
  Writes detections to a file, each frame as it arrives. Behind a Tracker it also writes objects and tracks.

  A name that ends in .jsonl gives one JSON object a frame. One that ends in .csv gives a row for each target, rejected peak, object and track.

file_format: 1
