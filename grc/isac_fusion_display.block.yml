id: isac_fusion_display
label: Fusion Display
category: '[ISAC]'
flags: [python, need_qt_gui]

parameters:
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: tracks

templates:
  imports: from gnuradio import isac
  make: |-
    <% win = 'self._%s_win' % id %>\
    isac.fusion_display()
    ${win} = self.${id}.qwidget()
    ${gui_hint() % win}

documentation: |-
  The Fusion block's tracks from above, each with its trail and an ellipse of two standard deviations. Triangles are receivers, with a line along their heading, and rings are transmitters. A site that is silent or out of step turns amber, and the caption says what is wrong.

file_format: 1
