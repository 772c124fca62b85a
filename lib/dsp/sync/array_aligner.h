// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/vectors.h"
#include "dsp/sync/frame_aligner.h"

#include <optional>
#include <vector>

namespace gr::isac::dsp
{

using received_array = std::vector<received_frame>;

/*!
 * Aligns the frames of all antennas. Any that hears the direct path leads, and gives the delay and
 * the valid symbols. Each other one is held against it: whether it hears anything, by how much it
 * lags (waveform/paths.h), and its phase.
 *
 * A radio's receivers get new phases at a start or a tune, and the direct path does not, so taking
 * its phases out makes those between antennas repeat. With c the correction that puts that path at
 * delay zero, and r the first antenna that is alive,
 *
 *     z_n[m] = sum_k hann[k] c_n[k] Y_n[m, k] conj(X[m, k])      phase_n = arg sum_m z_n conj(z_r)
 *
 * over a few symbols. What turns all antennas alike cancels, and what moves averages out.
 */
class array_aligner
{
public:
    struct receiver {
        //! Against the antenna that leads.
        double lag_samples = 0;
        bool is_dead = false;
    };

    array_aligner(const frame& frame, const frame_aligner::config& config);

    //! That of the antenna that leads.
    frame_aligner& aligner() { return d_aligner; }
    const frame_aligner& aligner() const { return d_aligner; }
    int lead() const { return d_lead; }
    const std::vector<receiver>& receivers() const { return d_receivers; }

    //! As frame_aligner::align, for the antenna that leads after it.
    alignment align(const received_array& received, double fraction);
    //! The result of align(), with the offset and the correction of this antenna.
    alignment of_antenna(int antenna, alignment aligned) const;
    //! In radians, and zero for a dead antenna. Nothing if another does not show the path clearly.
    std::optional<std::vector<double>> direct_phases(const received_array& received,
                                                     const alignment& aligned);
    //! Whether the lead would hear the frame if its spectrum were mirrored back.
    bool is_mirrored(const received_array& received);

private:
    void hand_lead_to(int antenna);
    //! Returns the antenna with the strongest static echo.
    int compare_receivers(const received_array& received, const alignment& aligned);
    std::vector<float> profile_of(const received_frame& received, const alignment& aligned);
    cvector direct_path_in(const received_frame& received, const alignment& aligned,
                           const std::vector<int>& symbols);

    frame d_frame;
    frame_aligner d_aligner;
    path_finder d_finder;
    demodulator d_demodulator;
    std::vector<float> d_window;
    cvector d_symbol, d_matched;
    fft d_profile;
    std::vector<receiver> d_receivers;
    int d_lead = 0;
};

} // namespace gr::isac::dsp
