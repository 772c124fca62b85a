id: isac_usrp_radio
label: USRP Radio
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
  default: type=virtual
- id: model
  label: Model
  dtype: enum
  default: None
  options: [None, "'b210'", "'x310'", "'n310'", "'n320'", "'x410'"]
  option_labels: [Ask the radio, B210, X310, N310, N320, X410]
- id: tuned_hz
  label: Tuned frequency (Hz)
  dtype: real
  default: frame.carrier_hz if frame.carrier_hz <= 7.2e9 else 5.8e9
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
- id: channel
  label: Channel
  category: Hardware
  dtype: real
  default: '0'
  hide: part
- id: rx_channel
  label: Receive channel
  category: Hardware
  dtype: raw
  default: None
  hide: part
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
  dtype: enum
  default: None
  options: [None, "'internal'", "'external'", "'gpsdo'"]
  option_labels: [Default, Internal, External, GPSDO]
  hide: part
- id: time_source
  label: Time source
  category: Hardware
  dtype: enum
  default: None
  options: [None, "'internal'", "'external'", "'gpsdo'"]
  option_labels: [Default, Internal, External PPS, GPSDO]
  hide: part
- id: utc
  label: Times in UTC
  category: Hardware
  dtype: bool
  default: 'False'
  hide: ${ 'none' if utc else 'part' }
- id: tx_gpio
  label: GPIO lines high in a burst
  category: Hardware
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if tx_gpio else 'part' }
- id: tx_gpio_inverted
  label: GPIO lines low in a burst
  category: Hardware
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if tx_gpio_inverted else 'part' }
- id: master_clock_hz
  label: Master clock (Hz)
  category: Hardware
  dtype: raw
  default: None
  hide: part
- id: lead_s
  label: Lead time (s)
  category: Hardware
  dtype: real
  default: '0.1'
  hide: part
- id: padding_s
  label: Padding (s)
  category: Hardware
  dtype: real
  default: 20e-6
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
- ${ '=' in device_args }
- ${ 1e6 <= tuned_hz <= 8e9 }
- ${ tx_gain_db is None or 0 <= tx_gain_db <= 90 }
- ${ max_tx_gain_db is None or max_tx_gain_db >= (tx_gain_db or 0) }
- ${ rx_gain_db is None or 0 <= rx_gain_db <= 76 }
- ${ channel in range(64) }
- ${ rx_channel is None or rx_channel in range(64) or len(set(rx_channel) & set(range(64))) == frame.antennas }
- ${ set(tx_gpio) | set(tx_gpio_inverted) <= set(range(32)) }
- ${ not set(tx_gpio) & set(tx_gpio_inverted) }
- ${ channel == 0 or not (tx_gpio or tx_gpio_inverted) }
- ${ 0.05 <= lead_s <= 0.5 }
- ${ 0 <= padding_s <= 0.01 }
- ${ timeout_s > 0 }
- ${ delay_samples is None or -256 <= delay_samples <= 65536 }
- ${ max_delay_samples in range(65537) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.usrp_radio(
        ${frame},
        device_args=${device_args},
        model=${model},
        tuned_hz=${tuned_hz},
        tx_gain_db=${tx_gain_db},
        rx_gain_db=${rx_gain_db},
        max_tx_gain_db=${max_tx_gain_db},
        channel=${channel},
        rx_channel=(${rx_channel}),
        tx_antenna=${tx_antenna},
        rx_antenna=${rx_antenna},
        clock_source=${clock_source},
        time_source=${time_source},
        utc=${utc},
        tx_gpio=(${tx_gpio}),
        tx_gpio_inverted=(${tx_gpio_inverted}),
        master_clock_hz=${master_clock_hz},
        delay_samples=${delay_samples},
        max_delay_samples=${max_delay_samples},
        response_file=${response_file},
        calibration_file=${calibration_file},
        mirrored=${mirrored},
        timeout_s=${timeout_s},
        lead_s=${lead_s},
        padding_s=${padding_s})
  callbacks:
  - set_tuned_hz(${tuned_hz})
  - set_tx_gain_db(${tx_gain_db})
  - set_rx_gain_db(${rx_gain_db})

documentation: |-
  Sends the frames with a USRP and gives them back as received: the stock UHD Sink and Source with timed bursts, delay calibration and recovery from faults. It stands where the Channel Simulator stands, and the reference passes through it too. Connect "status" to the Radar Display.

  Device arguments: type=virtual is a simulated radio with three moving targets. type=b200, serial=... or addr=... opens a real one, which TRANSMITS: mind its input limits and your licence.

  Gains: a receive gain of None is automatic. A transmit gain of None is the model's, which is low; with a ceiling it rises as far as the direct path needs, and never over that.

  Model: which radio type=virtual is. A real radio is asked, and Model only gives the master clock and gains of one that is none of these.

  Tuned frequency: the frame's carrier, unless an external converter stands between the radio and the antennas. For a carrier that no USRP reaches the default assumes a converter from 5.8 GHz.

  Antennas: empty means TX/RX and RX2 (TX/RX0 and RX1 on an X410). Receive channel: None is the same as Channel, or with several antennas 0, 1 and so on. A list gives each antenna's.

  Time source: an external PPS or the GPSDO sets the radio's clock to UTC, which takes some seconds, and radios at several sites then start their frames together. Times in UTC: time_s counts from 1970; without a PPS it is as good as the host's clock.

  GPIO lines: numbers on the radio's connector, such as [0, 1], which switch with each burst for an amplifier or a switch. Padding is the time that those get to settle.

  Delay: from transmitter to receiver. None measures it on the direct path at every start. Frequency response: a file from "gr_isac radio --save-response", or empty.

  The gains and the tuned frequency can change while it runs.

  Antenna calibration: for a frame with several antennas, a file from the Antenna Calibrator. Without one, angles are marked as uncalibrated.

file_format: 1
