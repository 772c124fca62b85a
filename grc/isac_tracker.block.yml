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
- id: object_size_m
  label: Object size (m)
  dtype: real
  default: '1.0'
- id: object_spread_mps
  label: Object spread (m/s)
  dtype: real
  default: '3.0'
  hide: part
- id: manoeuvre_mps
  label: Manoeuvre (m/s in 1 s)
  dtype: real
  default: '1.0'
  hide: part
- id: confirm_hits
  label: Confirm after (hits)
  dtype: real
  default: '4'
  hide: part
- id: confirm_frames
  label: Confirm within (frames)
  dtype: real
  default: '6'
  hide: part
- id: coast_s
  label: Coast (s)
  dtype: real
  default: '0.5'

inputs:
- domain: message
  id: detections

outputs:
- domain: message
  id: detections
  optional: true

asserts:
- ${ isinstance(frame, (isac.Frame, isac.Grid)) }
- ${ 0 <= object_size_m <= 1e6 }
- ${ 0 <= object_spread_mps <= 1e6 }
- ${ 0 <= manoeuvre_mps <= 1e6 }
- ${ 0 <= coast_s <= 1e6 }
- ${ confirm_hits == int(confirm_hits) and confirm_frames == int(confirm_frames) }
- ${ 1 <= confirm_hits <= confirm_frames < 2**31 }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.tracker(
        ${frame},
        object_size_m=${object_size_m},
        object_spread_mps=${object_spread_mps},
        manoeuvre_mps=${manoeuvre_mps},
        confirm_hits=${confirm_hits},
        confirm_frames=${confirm_frames},
        coast_s=${coast_s})

documentation: |-
  Groups each frame's targets into objects and follows them with a Kalman filter. The message passes through, with "objects" and the confirmed "tracks" added.

  Object size and spread: scatterers this close to a neighbour in range and in velocity are one object. Raise the size for vehicles; set it to 0 for point targets.

  Manoeuvre: how much a velocity typically changes in one second. Larger follows sharper turns, smaller gives smoother tracks.

  Confirm: a track gets its id after so many hits within so many frames. One that shares its range with another must first move as its own Doppler says, which rotor lines and sidelobes do not.

  Coast: how long a track is predicted on without a detection before it is deleted.

file_format: 1
