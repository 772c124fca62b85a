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
- ${ isinstance(frame, (isac.Frame, isac.Grid)) }
- ${ max_db is None or max_db > min_db }
- ${ history_s > 0 }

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
        history_s=${history_s})
    ${win} = self.${id}.qwidget()
    ${gui_hint() % win}

documentation: |-
  The range-velocity map with accepted peaks (circles), rejected ones (crosses), tracks (diamonds) and the truth (cross-hairs); the tracks against time; a table; and the status line. It skips pictures rather than slow the receiver.

  Connect "detections" and "map" from the Radar Receiver or the TDD Peak Check, "truth" from the Channel Simulator and "status" from Frame Sync. Detections that have not passed through a Tracker are tracked here with its defaults.

  Colour scale: in dB over the noise. With None as its upper end it follows the strongest peak.

  Scroll to zoom the map, drag to pan and double-click to see all of it. Click a track for its Doppler spectrum against time.

file_format: 1
