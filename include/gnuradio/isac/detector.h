// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/isac/api.h>
#include <gnuradio/isac/detection.h>
#include <gnuradio/isac/grid.h>
#include <gnuradio/isac/setting_value.h>

#include <memory>

namespace gr::isac
{

namespace dsp
{
struct reception;
}

//! Finds targets in frames of CSI. For one thread at a time.
class ISAC_API detector
{
public:
    //! \throws std::invalid_argument naming the setting and its value, as do all that follow
    detector(const grid& grid, const detector_settings& settings);
    ~detector();

    /*!
     * \param csi antennas x symbols x subcarriers, row-major. Uplink symbols are not read, and an
     *        exact zero stands for an element that was not measured. NaN and Inf are refused.
     */
    detections detect(const std::complex<float>* csi, bool with_maps = false);
    /*!
     * \param weights how well each element was measured: the power that was sent on it, or the
     *        inverse of its noise's variance, at any scale. Null means equally well. They
     *        are symbols x subcarriers, for all antennas.
     */
    detections detect(const std::complex<float>* csi, const float* weights, bool with_maps);
    //! The same for antennas whose frames lie apart in memory.
    detections detect(const std::vector<const std::complex<float>*>& antennas, const float* weights,
                      bool with_maps);

    //! When the next frame starts, for integration_s. Without it, each follows the last at once.
    void set_time(double time_s);

    //! Changes any setting that a block's `settings` port takes, by its name.
    void set(const std::string& name, const setting_value& value);
    void set_method(const std::string& method);
    void set_pfa(double pfa);
    void set_gamma(double gamma);
    //! What was learnt outlasts a change to none or eca-c and back.
    void set_clutter(const std::string& kind);
    void set_clutter_band_mps(double band_mps);
    //! Learns the clutter anew from the next frames; 0 takes as many as the settings say.
    void learn_clutter(int frames);
    void save_clutter(const std::string& path) const;

    //! Internal: what the Radar Receiver knows of the next frames from their samples.
    void set_reception(const dsp::reception& known);

private:
    struct stages;
    std::unique_ptr<stages> d_stages;
};

} // namespace gr::isac
