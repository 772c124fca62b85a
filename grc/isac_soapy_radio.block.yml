id: isac_soapy_radio
label: Soapy Radio
category: '[ISAC]'
flags: [python, throttle]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: device_args
  label: Device arguments
  dtype: string
  default: driver=virtual
- id: tuned_hz
  label: Tuned frequency (Hz)
  dtype: real
  default: frame.carrier_hz if frame.carrier_hz <= 6e9 else 5.8e9
- id: tx_gain_db
  label: Transmit gain (dB)
  dtype: raw
  default: None
- id: max_tx_gain_db
  label: Transmit gain ceiling (dB)
  dtype: raw
  default: None
- id: rx_gain_db
  label: Receive gain (dB)
  dtype: raw
  default: None
- id: tx_antenna
  label: Transmit antenna
  category: Hardware
  dtype: string
  default: ''
  hide: part
- id: rx_antenna
  label: Receive antenna
  category: Hardware
  dtype: string
  default: ''
  hide: part
- id: clock_source
  label: Clock source
  category: Hardware
  dtype: string
  default: ''
  hide: part
- id: stream_args
  label: Stream arguments
  category: Hardware
  dtype: string
  default: ''
  hide: part
- id: mirrored
  label: Mirrored spectrum
  category: Hardware
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes, undo it']
  hide: part
- id: timeout_s
  label: Give up after (s)
  category: Hardware
  dtype: real
  default: '10'
  hide: part
- id: delay_samples
  label: Delay (samples)
  category: Calibration
  dtype: raw
  default: None
  hide: ${ 'part' if delay_samples is None else 'none' }
- id: max_delay_samples
  label: Longest delay (samples)
  category: Calibration
  dtype: real
  default: '2048'
  hide: part
- id: response_file
  label: Frequency response
  category: Calibration
  dtype: file_open
  default: ''
  hide: ${ 'none' if response_file else 'part' }
- id: calibration_file
  label: Antenna calibration
  category: Calibration
  dtype: file_open
  default: ''
  hide: ${ 'none' if calibration_file else 'part' }

inputs:
- label: sent
  domain: stream
  dtype: complex
- label: reference
  domain: stream
  dtype: complex
  vlen: ${frame.subcarriers}

outputs:
- label: received
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
- label: reference
  domain: stream
  dtype: complex
  vlen: ${frame.subcarriers}
- id: status
  domain: message
  optional: true
- id: truth
  domain: message
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ 'driver=' in device_args.replace(' ', '') }
- ${ 1e6 <= tuned_hz <= 8e9 }
- ${ tx_gain_db is None or -30 <= tx_gain_db <= 120 }
- ${ None in (max_tx_gain_db, tx_gain_db) or max_tx_gain_db >= tx_gain_db }
- ${ rx_gain_db is None or -30 <= rx_gain_db <= 120 }
- ${ timeout_s > 0 }
- ${ delay_samples is None or -256 <= delay_samples <= max(65536, frame.sample_rate_hz) }
- ${ max_delay_samples in range(max(65536, round(frame.sample_rate_hz)) + 1) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.soapy_radio(
        ${frame},
        device_args=${device_args},
        tuned_hz=${tuned_hz},
        tx_gain_db=${tx_gain_db},
        rx_gain_db=${rx_gain_db},
        max_tx_gain_db=${max_tx_gain_db},
        tx_antenna=${tx_antenna},
        rx_antenna=${rx_antenna},
        clock_source=${clock_source},
        stream_args=${stream_args},
        delay_samples=${delay_samples},
        max_delay_samples=${max_delay_samples},
        response_file=${response_file},
        calibration_file=${calibration_file},
        mirrored=${mirrored},
        timeout_s=${timeout_s})
  callbacks:
  - set_tuned_hz(${tuned_hz})
  - set_tx_gain_db(${tx_gain_db})
  - set_rx_gain_db(${rx_gain_db})

documentation: |-
  Sends the frames with a full-duplex SoapySDR radio, such as an ADALM-Pluto or a bladeRF, and gives them back as received. It stands where USRP Radio stands, needs no time from the radio, and finds the frames again after samples were lost. Connect "status" to the Radar Display.

  Device arguments: driver=virtual is a simulated radio with three moving targets. driver=plutosdr or driver=bladerf opens a real one, which TRANSMITS: mind its input limits and your licence. Give the ISAC Frame that radio's preset, which its USB link can carry.

  Gains: a receive gain of None is automatic. A transmit gain of None is low; with a ceiling it rises as far as the direct path needs, and never over that.

  Tuned frequency: the frame's carrier, unless an external converter stands between the radio and the antennas. For a carrier over 6 GHz the default assumes a converter from 5.8 GHz.

  Antennas, clock source and stream arguments: the driver's own names, or empty. A bladeRF has the stream arguments buffers, buflen and transfers, and a Pluto none.

  Delay: from transmitter to receiver. None searches a second's worth of samples, but 8 million at most unless Longest delay is more. Frequency response: a file from "gr_isac radio --save-response", or empty.

  The gains and the tuned frequency can change while it runs.

  Antenna calibration: for a frame with several antennas, a file from the Antenna Calibrator. Without one, angles are marked as uncalibrated.

file_format: 1
