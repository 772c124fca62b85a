// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/steadiness.h"
#include "dsp/steadying/sub_bands.h"
#include "dsp/steadying/tones.h"

namespace gr::isac::dsp
{

//! What a radio did to each symbol of a sub_bands, as far as the static scene shows it.
struct drift {
    //! Whether the gains vary by more than noise and movers explain.
    bool is_evident = false;
    //! Their phase's RMS about a steady rotation, less what noise gives.
    double scatter_rad = 0;
    //! Whether many of them have one size, as a radio's have between steps of its gain.
    bool keeps_size = true;
    std::vector<int> symbols;
    //! Of about unit size, and zero for a spoilt symbol.
    cvector gains;
    std::vector<float> delays_cells;
    //! The static scene without them.
    cvector scene;
};

/*!
 * Fits the gains with the movers kept out, and fills in what `report` says of them.
 *
 * A mover within a tenth of a cell of the strongest static echo has no range of its own. But a
 * change of gain or phase shows at both signs of a frequency, so a line at one sign alone is still
 * left to the mover.
 *
 * The fit takes the noise along the scene with it. That would lower every estimate of the noise
 * around the static echoes and raise Pfa, so as much is put back, from a fixed random sequence.
 * The residual turns its phases, or it would be alike in all frames and add up across them.
 */
drift find_drift(const grid& grid, const sub_bands& bands, cvector scene, bool with_timing,
                 steadiness& report);

//! Reports the gains' rotation, and how their size and phase scatter about it.
void describe(const tone_finder& finder, const cvector& gains, const tone_finder::tone& turning,
              steadiness& report);

} // namespace gr::isac::dsp
