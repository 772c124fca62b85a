id: isac_burst_scheduler
label: Burst Scheduler
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: lead_s
  label: Lead time (s)
  dtype: real
  default: '0.1'
  hide: part
- id: padding_s
  label: Padding (s)
  dtype: real
  default: 20e-6
  hide: part
- id: aligned
  label: Align to the radio's time
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: samples
  domain: stream
  dtype: complex
- id: clock
  domain: message

outputs:
- label: to sink
  domain: stream
  dtype: complex
- id: bursts
  domain: message

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ 0.05 <= lead_s <= 0.5 }
- ${ 0 <= padding_s <= 0.01 }

templates:
  imports: from gnuradio import isac
  make: isac.burst_scheduler(${frame}, lead_s=${lead_s}, padding_s=${padding_s}, aligned=${aligned})

documentation: |-
  Makes one timed burst of each frame, for a UHD USRP Sink whose "TSB tag name" is packet_len. USRP Radio holds this block already wired.

  Connect "clock" and "bursts" to the ports of the same names on Frame Sync. Nothing is sent until the radio has been heard from.

  Lead time: how far ahead of the radio's clock the first burst lies. After a late burst, half of this is skipped.

  Padding: zeros before and after each burst, while the radio's front end settles.

  Align: frames start where the radio's time is a whole number of frame periods, so radios with one time send together.

file_format: 1
