// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/isac/detection.h>
#include <gnuradio/isac/frame.h>

namespace gr::isac
{

/*!
 * \brief From samples (input 0) and the sent symbols (input 1) to `detections` and `map` messages.
 *
 * The setters may be called from any thread, and throw std::invalid_argument for a bad value.
 */
class ISAC_API radar_receiver : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<radar_receiver>;

    static sptr make(const frame& frame, const detector_settings& settings = {},
                     int window_shift_samples = 0);

    virtual void set_method(const std::string& method) = 0;
    virtual void set_pfa(double pfa) = 0;
    virtual void set_gamma(double gamma) = 0;
    virtual void set_clutter(const std::string& kind) = 0;
    virtual void set_clutter_band_mps(double band_mps) = 0;
    virtual void learn_clutter(int frames) = 0;
    virtual void save_clutter(const std::string& path) = 0;
};

} // namespace gr::isac
