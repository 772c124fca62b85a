id: isac_fusion
label: Fusion
category: '[ISAC]'
flags: [python]

parameters:
- id: layout
  label: Layout
  dtype: raw
  default: "[{'receiver_m': [0, 0]}, {'receiver_m': [60, 0]}, {'receiver_m': [30, 70]}]"
- id: inputs
  label: Sites
  dtype: real
  default: '3'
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
# end of parameters

inputs:
- domain: message
  id: site
  multiplicity: ${ int(inputs) if 1 <= inputs <= 256 else 1 }

outputs:
- domain: message
  id: tracks
  optional: true

asserts:
- ${ inputs in range(1, 257) }
- ${ isinstance(layout, str) or len(layout['sites'] if isinstance(layout, dict) else layout) == inputs }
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
# end of asserts

templates:
  imports: from gnuradio import isac
  # templates by scripts/write-settings
  make: |-
    isac.fusion(
        ${layout},
        ${inputs},
        object_size_m=${object_size_m},
        object_spread_mps=${object_spread_mps},
        manoeuvre_mps=${manoeuvre_mps},
        confirm_hits=${confirm_hits},
        confirm_frames=${confirm_frames},
        coast_s=${coast_s},
        hold_s=${hold_s},
        foliage=${foliage})
  # end of templates

documentation: |-
  Joins the detections of several sites into one set of tracks in x, y and z, with x east and y north. Connect each site's "detections", from its receiver or from a ZMQ SUB Message Source, in the order of the layout. Sites may differ in rate, be late, or fall silent.

  Layout: a file's name in quotes, a list of sites, or a dict of what the file holds. A site has "receiver_m", and may have "transmitter_m", "heading_deg", "tilt_deg" and "name". A place takes one site's angles, three sites' ranges, or "start_m". The manual's page on fusion has the rest.

  Sites: how many the layout has.

  Settings

  Object size: the smallest body: parts this close in range, plus half a cell, may be one object. Larger bodies are measured. Set it to 0 for point targets.

  Object spread: how far limbs may be from their body in velocity, plus half a cell.

  Manoeuvre: how much a velocity typically changes in a second. Larger follows sharper turns, smaller gives smoother tracks.

  Confirm after: a track gets its id after so many detections within confirm_frames. It must also be likelier a body of its own than a limb, an echo or foliage.

  Confirm within: the frames in which those detections must fall.

  Coast: a track is deleted after this long without a detection; a young one sooner, but none within four frames.

  Hold when stopped: a track that has stopped, so that the clutter filter hides it, is kept this long.

  Expect foliage: what sways may be in sight, so a slow mover must go somewhere before it gets an id. Turn it off if all targets are in the air.

file_format: 1
