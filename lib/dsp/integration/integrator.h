// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/integration/path_search.h"

#include <deque>
#include <vector>

namespace gr::isac::dsp
{

/*!
 * A ring of the last frames, and the search over it for what none of them shows by itself. Its only
 * inputs are each frame's periodogram and the echoes that were found in it. No search starts from
 * the last one's result, so what it finds depends on the frames of the ring alone.
 */
class integrator
{
public:
    /*!
     * \param data any frame of the grid and the region
     * \throws std::invalid_argument if the ring would be too large
     */
    integrator(const range_doppler& data, double span_s);

    void clear() { d_frames.clear(); }
    //! Frames come in order; one that starts before the last has ended begins the ring anew.
    void add(const range_doppler& data, const map_detections& found, double start_s,
             bool is_calibrated);

    //! The frame that results are given for.
    struct occasion {
        const range_doppler& data;
        double start_s;
        //! Of a cell of its map.
        double noise;
    };

    /*!
     * The targets, as they are at the middle of `now`. Lowers `seen` by the gain.
     * \param data the last frame that was added
     */
    std::vector<peak> search(const range_doppler& data, const occasion& now, double pfa,
                             const check_settings& settings, sensitivity& seen) const;

private:
    double d_span_s;
    ring_layout d_layout;
    std::deque<stored_frame> d_frames;
    std::vector<int> d_antennas;
    bool d_is_calibrated = true;
    std::vector<spatial_vector> d_beams;
    double d_frame_threshold = 0;
    workspace d_scratch;
};

//! Whether two peaks lie on each other's main lobe, in a frame of this grid.
bool are_one_target(const grid& grid, const peak& a, const peak& b);

//! Puts the targets strongest first, and leaves out the weakest beyond the bound.
void order_targets(detections& found, int max_targets);

} // namespace gr::isac::dsp
