id: isac_radar_display
label: Radar Display
category: '[ISAC]'
flags: [python, need_qt_gui]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: title
  label: Title
  dtype: string
  default: ''
  hide: ${ 'none' if title else 'part' }
- id: layer
  label: Map
  dtype: enum
  default: raw
  options: [raw, cleaned, residual]
  option_labels: [Raw, Cleaned, Residual]
- id: min_db
  label: Colour scale from (dB)
  dtype: real
  default: '0'
  hide: part
- id: max_db
  label: Colour scale to (dB)
  dtype: raw
  default: None
  hide: part
- id: history_s
  label: History (s)
  dtype: real
  default: '10'
- id: doppler_track
  label: Micro-Doppler of track
  dtype: real
  default: '0'
  hide: ${ 'none' if doppler_track else 'part' }
- id: doppler_span_m
  label: Micro-Doppler of ranges (m)
  dtype: raw
  default: None
  hide: ${ 'part' if doppler_span_m is None else 'none' }
- id: doppler_window_s
  label: Micro-Doppler window (s)
  dtype: raw
  default: None
  hide: ${ 'part' if doppler_window_s is None else 'none' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: truth
  optional: true
- domain: message
  id: detections
- domain: message
  id: map
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ frame is None or isinstance(frame, (isac.Frame, isac.Grid)) }
- ${ max_db is None or max_db > min_db }
- ${ history_s > 0 }
- ${ 0 <= doppler_track < 2**31 and doppler_track % 1 == 0 }
- ${ doppler_span_m is None or (len(doppler_span_m) == 2 and doppler_span_m[0] <= doppler_span_m[1]) }
- ${ doppler_window_s is None or doppler_window_s > 0 }

templates:
  imports: from gnuradio import isac
  make: |-
    <% win = 'self._%s_win' % id %>\
    isac.radar_display(
        ${frame},
        title=${title},
        layer='${layer}',
        min_db=${min_db},
        max_db=${max_db},
        history_s=${history_s},
        doppler_track=${doppler_track},
        doppler_span_m=${doppler_span_m},
        doppler_window_s=${doppler_window_s})
    ${win} = self.${id}.qwidget()
    ${gui_hint() % win}
  callbacks:
  - set_doppler_track(${doppler_track})
  - set_doppler_span_m(${doppler_span_m})

documentation: |-
  The range-velocity map with accepted peaks (circles), rejected ones (crosses), tracks (diamonds), what is set aside (squares) and the truth (cross-hairs); the tracks against time; a table; and the status line. It skips pictures rather than slow the receiver.

  Connect "detections" and "map" from the Radar Receiver or the TDD Peak Check, "truth" from the Channel Simulator and "status" from Frame Sync. Detections that have not passed through a Tracker are tracked here with its defaults.

  Frame: None behind a Cell Receiver or a Capture Player, whose maps bring their grid.

  Colour scale: in dB over the noise. With None as its upper end it follows the strongest peak.

  Scroll to zoom the map, drag to pan and double-click to see all of it.

  Micro-Doppler: the Doppler spectrum against time, without the replicas that the gaps cause. Give the id of a track, or 0 for the oldest, or click one. Ranges such as (20, 25) go before the track. A window such as 0.025 spans frames, which resolves slow movers and costs the receiver a map for every frame; None is one frame.

file_format: 1
