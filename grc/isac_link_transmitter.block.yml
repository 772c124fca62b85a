id: isac_link_transmitter
label: Link Transmitter
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [qpsk, 16qam, 64qam, 256qam]
  option_labels: [QPSK, 16-QAM, 64-QAM, 256-QAM]
- id: coding
  label: Coding
  dtype: enum
  default: convolutional
  options: [convolutional, none]
  option_labels: [Convolutional (rate 1/2), None]
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '15'
  hide: part
- id: idle_frames
  label: Frames before the data
  dtype: real
  default: '0'
  hide: ${ 'none' if idle_frames else 'part' }
- id: frames
  label: Frames (0 = until the bytes end)
  dtype: real
  default: '0'
  hide: ${ 'none' if frames else 'part' }
- id: sender_id
  label: Sender id (0 = random)
  dtype: real
  default: '0'
  hide: ${ 'none' if sender_id else 'part' }

inputs:
- label: bytes
  domain: stream
  dtype: byte
  optional: true
- id: pdus
  domain: message
  optional: true

outputs:
- label: samples
  domain: stream
  dtype: complex
- label: reference
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ frame.preamble and frame.pilot_spacing > 0 }
- ${ 0 <= backoff_db <= 100 }
- ${ idle_frames >= 0 and idle_frames == int(idle_frames) }
- ${ frames >= 0 and frames == int(frames) }
- ${ 0 <= sender_id < 2**22 and sender_id == int(sender_id) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.link_transmitter(${frame}, '${modulation}', coding='${coding}', backoff_db=${backoff_db}, frames=${frames}, idle_frames=${idle_frames}, sender_id=${sender_id})

documentation: |-
  Sends a byte stream and PDUs to a Link Receiver, and padding while there are none. Connect "samples" to any radio's sink, or to the Channel Simulator. The frame needs Preamble and a Pilot spacing, the same at both ends.

  Modulation and Coding: the receiver learns them from each frame's header.

  Frames before the data: padding, while a radio settles. Nothing is ever sent twice, so start the receiver first.

  Sender id: by it a receiver tells a transmitter that has started again from a repeat. Leave it at 0, unless a simulation must give the same samples in every run.

  The "reference" output is only for a radar at the transmitter's own place.

file_format: 1
