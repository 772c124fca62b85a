id: isac_frame
label: ISAC Frame
category: '[ISAC]'
flags: [show_id, python]

parameters:
- id: preset
  label: Preset
  dtype: enum
  default: paper
  options: [paper, b210, b210-array, x310, n310, n320, x410, x410-panel, pluto, bladerf, custom]
  option_labels: [Paper (27.4 GHz), USRP B210, USRP B210 (two antennas), USRP X310, USRP N310, USRP N320, USRP X410, USRP X410 (2 x 2 antennas), ADALM-Pluto, bladeRF, Custom]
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
- id: antennas_m
  label: Antennas (m)
  dtype: raw
  default: None
  hide: ${ 'part' if antennas_m is None else 'none' }
- id: preamble
  label: Preamble
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if preamble == 'True' else 'part' }
- id: pilot_spacing
  label: Pilot spacing (0 = none)
  dtype: real
  default: '0'
  hide: ${ 'none' if pilot_spacing else 'part' }

value: >-
  ${ (isac.Frame(carrier_hz, spacing_hz, fft_size, subcarriers, prefix, tdd, symbols, dc_subcarriers)
  if preset == 'custom' else isac.Frame.preset(str(preset))).replace(preamble=preamble == 'True', pilot_spacing=pilot_spacing,
  **({} if antennas_m is None else {'antennas_m': antennas_m})) }

asserts:
- ${ pilot_spacing == 0 or (2 <= pilot_spacing <= 4096 and pilot_spacing == int(pilot_spacing)) }
- ${ preset != 'custom' or 8 <= subcarriers <= fft_size }
- ${ preset != 'custom' or isac.Frame(carrier_hz, spacing_hz, fft_size, subcarriers, prefix, tdd, symbols, dc_subcarriers) is not None }
- ${ antennas_m is None or isac.Frame.preset('b210', antennas_m=antennas_m) is not None }

templates:
  imports: from gnuradio import isac
  var_make: |-
    <% link = f', preamble={preamble}, pilot_spacing={pilot_spacing}' if (str(preamble), str(pilot_spacing)) != ('False', '0') else '' %>\
    <% link += '' if str(antennas_m) == 'None' else f', antennas_m={antennas_m}' %>\
    % if preset == 'custom':
    self.${id} = ${id} = isac.Frame(carrier_hz=${carrier_hz}, spacing_hz=${spacing_hz}, fft_size=${fft_size}, subcarriers=${subcarriers}, prefix=${prefix}, tdd=${tdd}, symbols=${symbols}, dc_subcarriers=${dc_subcarriers}${link})
    % else:
    self.${id} = ${id} = isac.Frame.preset('${preset}'${link})
    % endif

documentation: |-
  The one description of the TDD OFDM frame. Give it the ID "frame", which the other ISAC blocks look for by default.

  Prefix: 'nr' (NR's normal prefix, longer every 0.5 ms), 'none', a number of samples, or a list of them that repeats.

  TDD pattern: downlink and uplink symbols ('104:36'), NR slots with the special slot's downlink, guard and uplink symbols ('DDDSU:10:2:2'), or a list with one bool a symbol. It repeats over the frame.

  Antennas: the receive antennas' places along a line, such as [0, 0.0258]. The blocks then have a port for each, and targets an azimuth. Pairs (x, z) with z up, such as [(0.04 * x, 0.04 * z) for z in range(2) for x in range(2)], give an elevation too. None is the preset's, which is mostly one.

  Preamble and Pilot spacing: for Link Transmitter and Link Receiver, which need both. Every 12th subcarrier is a usual spacing.

  Other blocks can use frame.sample_rate_hz, frame.samples, frame.subcarriers and frame.duration_s. The command "gr_isac info" prints what a frame can resolve.

file_format: 1
