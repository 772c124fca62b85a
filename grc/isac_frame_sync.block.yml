id: isac_frame_sync
label: Frame Sync
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: tuned_hz
  label: Tuned frequency (Hz)
  dtype: real
  default: frame.carrier_hz if frame.carrier_hz <= 7.2e9 else 5.8e9
- id: drop_frames
  label: Drop frames when behind
  dtype: raw
  default: 'True'
- id: timeout_s
  label: Give up after (s)
  dtype: real
  default: '10'
  hide: part
- id: radio_time
  label: Times by the radio's clock
  dtype: bool
  default: 'False'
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
- label: from source
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
- label: reference
  domain: stream
  dtype: complex
  vlen: ${frame.subcarriers}
- id: bursts
  domain: message
  optional: true
- id: async_msgs
  domain: message
  optional: true

outputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
- label: reference
  domain: stream
  dtype: complex
  vlen: ${frame.subcarriers}
- id: clock
  domain: message
  optional: true
- id: ended
  domain: message
  optional: true
- id: status
  domain: message
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ tuned_hz > 0 }
- ${ timeout_s > 0 }
- ${ delay_samples is None or -256 <= delay_samples <= max(65536, frame.sample_rate_hz) }
- ${ max_delay_samples in range(max(65536, round(frame.sample_rate_hz)) + 1) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.frame_sync(
        ${frame},
        tuned_hz=${tuned_hz},
        delay_samples=${delay_samples},
        max_delay_samples=${max_delay_samples},
        response_file=${response_file},
        calibration_file=${calibration_file},
        drop_frames=${drop_frames},
        timeout_s=${timeout_s},
        radio_time=${radio_time})

documentation: |-
  Cuts a radio's samples into whole, calibrated frames, each with its sent symbols. Symbols that an overflow, a late packet or a retune spoilt become gaps; a frame with less than half left is counted as lost. USRP Radio holds this block already wired.

  For a radio without timestamps, leave out the Burst Scheduler and the message inputs: the frames are then found by correlation, after a delay of up to a second and again after each slip.

  For a USRP, connect "bursts" and "clock" to the Burst Scheduler, "async_msgs" from the UHD USRP Sink, and "ended" to the UHD USRP Source's "command", so that a silent radio stops too. "status" has the counters, the levels and advice, for the Radar Display.

  Tuned frequency: what the UHD blocks are set to. It differs from the frame's carrier only with an external converter. The block stops with an error if the radio has another frequency or sample rate.

  Drop frames: whole frames that the next block is not ready for are dropped and counted. Use False for the virtual USRP, which waits.

  Times by the radio's clock: with a Burst Scheduler, time_s is the time that you gave the radio, and not that since the first burst.

  Delay: from transmitter to receiver. None measures it on the direct path, up to the longest delay.

  Frequency response: a file from "gr_isac radio --save-response", or empty.

  Antenna calibration: for a frame with several antennas, a file from the Antenna Calibrator. Without one, angles are marked as uncalibrated.

file_format: 1
