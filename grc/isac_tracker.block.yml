id: isac_tracker
label: Tracker
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
# parameters by scripts/write-settings
- id: object_size_m
  label: 'Object size (m)'
  dtype: real
  default: '1'
  hide: part
- id: object_spread_mps
  label: 'Object spread (m/s)'
  dtype: real
  default: '3'
  hide: part
- id: manoeuvre_mps
  label: 'Manoeuvre (m/s in 1 s)'
  dtype: real
  default: '1'
  hide: part
- id: confirm_hits
  label: 'Confirm after (hits)'
  dtype: real
  default: '4'
  hide: part
- id: confirm_frames
  label: 'Confirm within (frames)'
  dtype: real
  default: '6'
  hide: part
- id: coast_s
  label: 'Coast (s)'
  dtype: real
  default: '0.5'
- id: hold_s
  label: 'Hold when stopped (s)'
  dtype: real
  default: '5'
  hide: part
- id: foliage
  label: 'Expect foliage'
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: bistatic
  label: 'Bistatic'
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: baseline_m
  label: 'Baseline (m)'
  dtype: real
  default: '0'
  hide: ${ 'none' if baseline_m else 'part' }
- id: transmitter_azimuth_deg
  label: 'Transmitter azimuth (deg)'
  dtype: raw
  default: None
  hide: part
# end of parameters

inputs:
- domain: message
  id: detections

outputs:
- domain: message
  id: detections
  optional: true

asserts:
- ${ isinstance(frame, (isac.Frame, isac.Grid)) }
- ${ confirm_hits <= confirm_frames }
# asserts by scripts/write-settings
- ${ 0 <= object_size_m <= 1000000 }
- ${ 0 <= object_spread_mps <= 1000000 }
- ${ 0 <= manoeuvre_mps <= 1000000 }
- ${ confirm_hits == int(confirm_hits) and abs(confirm_hits) < 2**31 }
- ${ 1 <= confirm_hits }
- ${ confirm_frames == int(confirm_frames) and abs(confirm_frames) < 2**31 }
- ${ 1 <= confirm_frames }
- ${ 0 <= coast_s <= 1000000 }
- ${ 0 <= hold_s <= 1000000 }
- ${ baseline_m == 0 or 0 <= baseline_m <= 1000000 }
- ${ transmitter_azimuth_deg is None or -180 <= transmitter_azimuth_deg <= 180 }
# end of asserts

templates:
  imports: from gnuradio import isac
  # templates by scripts/write-settings
  make: |-
    isac.tracker(
        ${frame},
        object_size_m=${object_size_m},
        object_spread_mps=${object_spread_mps},
        manoeuvre_mps=${manoeuvre_mps},
        confirm_hits=${confirm_hits},
        confirm_frames=${confirm_frames},
        coast_s=${coast_s},
        hold_s=${hold_s},
        foliage=${foliage},
        bistatic=${bistatic},
        baseline_m=(${baseline_m}) or None,
        transmitter_azimuth_deg=${transmitter_azimuth_deg})
  # end of templates

documentation: |-
  Groups each frame's targets into bodies and follows them with a Kalman filter. The message passes through, with "objects" and the confirmed "tracks" added. Trees, fans and second bounces are listed in "set_aside", with the reason.

  Settings

  Object size: the smallest body: parts this close in range, plus half a cell, may be one object. Larger bodies are measured. Set it to 0 for point targets.

  Object spread: how far limbs may be from their body in velocity, plus half a cell.

  Manoeuvre: how much a velocity typically changes in a second. Larger follows sharper turns, smaller gives smoother tracks.

  Confirm after: a track gets its id after so many detections within confirm_frames. It must also be likelier a body of its own than a limb, an echo or foliage.

  Confirm within: the frames in which those detections must fall.

  Coast: a track is deleted after this long without a detection; a young one sooner, but none within four frames.

  Hold when stopped: a track that has stopped, so that the clutter filter hides it, is kept this long.

  Expect foliage: what sways may be in sight, so a slow mover must go somewhere before it gets an id. Turn it off if all targets are in the air.

  Bistatic: the transmitter stands elsewhere, so that tracks get x and y only from its place.

  Baseline: how far the transmitter is from the receiver. 0 takes none, or an unknown one if bistatic. Above 0 it implies bistatic.

  Transmitter azimuth: in which direction the transmitter is, from broadside. None takes an unknown one.

file_format: 1
