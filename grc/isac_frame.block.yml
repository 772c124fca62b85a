id: isac_frame
label: ISAC Frame
category: '[ISAC]'
flags: [show_id, python]

parameters:
- id: preset
  label: Preset
  dtype: enum
  default: paper
  options: [paper, b210, x310, n310, n320, x410, custom]
  option_labels: [Paper (27.4 GHz), USRP B210, USRP X310, USRP N310, USRP N320, USRP X410, Custom]
- id: carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: 27.4e9
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: spacing_hz
  label: Spacing (Hz)
  dtype: real
  default: 120e3
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: fft_size
  label: FFT size
  dtype: real
  default: '2048'
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: subcarriers
  label: Subcarriers
  dtype: real
  default: '1584'
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: prefix
  label: Prefix (samples)
  dtype: raw
  default: "'nr'"
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: tdd
  label: TDD pattern
  dtype: raw
  default: "'104:36'"
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: symbols
  label: Symbols a frame
  dtype: real
  default: '1120'
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: dc_subcarriers
  label: Empty DC subcarriers
  dtype: real
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }

value: >-
  ${ isac.Frame(carrier_hz, spacing_hz, fft_size, subcarriers, prefix, tdd, symbols, dc_subcarriers)
  if preset == 'custom' else isac.Frame.preset(str(preset)) }

asserts:
- ${ preset != 'custom' or 8 <= subcarriers <= fft_size }
- ${ preset != 'custom' or isac.Frame(carrier_hz, spacing_hz, fft_size, subcarriers, prefix, tdd, symbols, dc_subcarriers) is not None }

templates:
  imports: from gnuradio import isac
  var_make: |-
    % if preset == 'custom':
    self.${id} = ${id} = isac.Frame(carrier_hz=${carrier_hz}, spacing_hz=${spacing_hz}, fft_size=${fft_size}, subcarriers=${subcarriers}, prefix=${prefix}, tdd=${tdd}, symbols=${symbols}, dc_subcarriers=${dc_subcarriers})
    % else:
    self.${id} = ${id} = isac.Frame.preset('${preset}')
    % endif

documentation: |-
  The one description of the TDD OFDM frame. Give it the ID "frame", which the other ISAC blocks look for by default.

  Prefix: 'nr' (NR's normal prefix, longer every 0.5 ms), 'none', or a number of samples.

  TDD pattern: downlink and uplink symbols ('104:36'), NR slots with the special slot's downlink, guard and uplink symbols ('DDDSU:10:2:2'), or a list with one bool a symbol. It repeats over the frame.

  Other blocks can use frame.sample_rate_hz, frame.samples, frame.subcarriers and frame.duration_s. The command "gr_isac info" prints what a frame can resolve.

file_format: 1
