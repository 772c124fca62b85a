// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/map_detections.h"

namespace gr::isac::dsp
{

/*!
 * Models a frame by the fewest echoes, fitted together, that leave only noise. It lowers
 *
 *     |y - sum_k a_k e_k|^2 + K * penalty
 *
 * over the number K of echoes and their parameters, where the model-order penalty is the detection
 * threshold (thresholds.h). Each pass draws the residual map, and for each of its candidates,
 * strongest first, adds an echo, fits it with its neighbours, tries other Doppler replicas, and
 * prunes the echoes that the rest can do without.
 *
 * Detection on a grid, refinement off it, feedback to earlier estimates and a stop at a false-alarm
 * rate are those of Newtonized orthogonal matching pursuit:
 *
 *  - Mamandipoor, Ramasamy and Madhow, "Newtonized Orthogonal Matching Pursuit: Frequency
 * Estimation over the Continuum", arXiv:1509.01942.
 *  - Shah, Semper, Khan, Schneider and Robert, "Newtonized Orthogonal Matching Pursuit for
 *    High-Resolution Target Detection in Sparse OFDM ISAC Systems", arXiv:2411.03191.
 *
 * Ours are the choice among replicas, the fit of neighbours as a group on range-compressed rows,
 * the clutter projection within the model, range walk, acceleration and phase noise, and the local
 * thresholds.
 *
 * With calibrated antennas an echo starts as a plane wave, so the array's gain counts and the sine
 * is fitted with the rest. Without, its signature is free from the start.
 *
 * A frame that shows a body, or takes too much work this way, is left to bodies.h, which
 * still fits its point targets in this way.
 *
 * \param data must have no window, which would only cost sensitivity and resolution
 */
map_detections search_jointly(const range_doppler& data, double pfa, const check_settings& settings,
                              workspace& space);

} // namespace gr::isac::dsp
