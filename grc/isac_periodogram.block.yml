id: isac_periodogram
label: Periodogram
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: max_range_m
  label: Max range (m)
  dtype: real
  default: '0'
  hide: ${ 'none' if max_range_m else 'part' }
- id: max_speed_mps
  label: Max speed (m/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if max_speed_mps else 'part' }
- id: window
  label: Window
  dtype: string
  default: '"rectangular"'
  options: ['"rectangular"', '"hann"', '"chebyshev"']
  option_labels: [Rectangular, Hann, Chebyshev]
- id: range_padding
  label: Range padding
  dtype: real
  default: '1.25'
  hide: part
- id: doppler_padding
  label: Doppler padding
  dtype: real
  default: '1.5'
  hide: part

inputs:
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }

outputs:
- label: cells
  domain: stream
  dtype: complex

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ max_range_m >= 0 }
- ${ max_speed_mps >= 0 }
- ${ window in ('rectangular', 'hann', 'chebyshev') }
- ${ 1.25 <= range_padding <= 16 }
- ${ 1 <= doppler_padding <= 16 }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.periodogram(
        ${frame},
        max_range_m=(${max_range_m}) or None,
        max_speed_mps=(${max_speed_mps}) or None,
        window=${window},
        range_padding=${range_padding},
        doppler_padding=${doppler_padding})

documentation: |-
  Transforms each frame of CSI into a complex range-velocity map, for CA-CFAR. The cells go out row by row, and an isac_map tag on the first gives the axes.

  Max range and speed: the region that is searched. 0 takes twice the range that the prefix covers, and the speeds whose Doppler is under a 25th of the subcarrier spacing. A smaller region is faster.

  Window and padding: how the map is drawn. The padding is the least ratio of transform size to data size.

file_format: 1
