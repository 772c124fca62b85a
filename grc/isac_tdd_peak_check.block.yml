id: isac_tdd_peak_check
label: TDD Peak Check
category: '[ISAC]'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: '"joint"'
  options: ['"joint"', '"psf"', '"csi"', '"conventional"', '"single_dl"']
  option_labels: [Joint fit, PSF removal, CSI removal, CFAR alone, Single DL]
- id: gamma
  label: Gamma
  dtype: real
  default: '0'
- id: sidelobes
  label: Sidelobes checked
  dtype: real
  default: '1'
  hide: part
- id: max_targets
  label: Max targets
  dtype: real
  default: '64'
  hide: part

inputs:
- label: cells
  domain: stream
  dtype: complex
- domain: message
  id: settings
  optional: true

outputs:
- domain: message
  id: detections
  optional: true
- domain: message
  id: map
  optional: true

asserts:
- ${ method in ('joint', 'psf', 'csi', 'conventional', 'single_dl') }
- ${ 0 <= gamma < 1 }
- ${ sidelobes in range(1, 17) }
- ${ max_targets in range(1, 4097) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.tdd_peak_check(
        method=${method},
        gamma=${gamma},
        sidelobes=${sidelobes},
        max_targets=${max_targets})
  callbacks:
  - set_method(${method})
  - set_gamma(${gamma})

documentation: |-
  Tells targets from the sidelobes that the TDD gaps cause, among the peaks of CA-CFAR. Sends one detections message a frame, with the targets and with the rejected peaks and their reasons. The map output has the raw, the cleaned and the residual periodogram.

  Method: the joint fit finds the most targets and the fewest ghosts. PSF removal and CSI removal are the paper's. CFAR alone and Single DL are its baselines, which report sidelobes or miss weak targets.

  Gamma: the share of their power that a target's sidelobes must lose when it is removed. Raise it, to 0.5 say, to reject more in a rough scene.

  The settings port takes a dict or a pair with method or gamma.

file_format: 1
