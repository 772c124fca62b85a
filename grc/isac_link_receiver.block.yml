id: isac_link_receiver
label: Link Receiver
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: stop_at_end
  label: Stop after the bytes
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if stop_at_end == 'True' else 'part' }

inputs:
- domain: stream
  dtype: complex

outputs:
- label: samples
  domain: stream
  dtype: complex
- label: reference
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
- label: bytes
  domain: stream
  dtype: byte
  optional: true
- id: pdus
  domain: message
  optional: true
- id: status
  domain: message
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ frame.preamble and frame.pilot_spacing > 0 }

templates:
  imports: from gnuradio import isac
  make: isac.link_receiver(${frame}, stop_at_end=${stop_at_end})

documentation: |-
  Finds a Link Transmitter's frames in any radio's samples, follows its clock, and gives back its bytes and PDUs. The frame needs Preamble and a Pilot spacing, the same at both ends.

  Connect "samples" and "reference" to a Radar Receiver whose Shared clock is off, or to Null Sinks. The reference is what was decoded, without the symbols that failed their CRC.

  Bytes that were lost are left out, and a bytes_lost tag counts them. The bytes of a transmitter that has started again follow a new_stream tag, which a File Sink ignores.

  Connect "status" to the Radar Display for the counters and for advice. It says "whole" once the stream has the transmitter's length and checksum.

file_format: 1
