// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/fft.h"
#include <gnuradio/isac/frame.h>
#include <gnuradio/isac/signal_settings.h>

#include <cstdint>
#include <utility>
#include <vector>

namespace gr::isac::dsp
{

/*!
 * Turns a symbol full of data into what a cell sends: a part of it, or reference signals alone.
 *
 * Clauses are those of 3GPP TS 38.211. Column 0 is subcarrier 0 of common resource block 0, and a
 * frame begins with a slot. Both reference signals are r(m) = (1 - 2 c(2m) + j (1 - 2 c(2m + 1))) /
 * sqrt(2), with the Gold sequence c of 5.2.1 begun anew in symbol l of slot n:
 *
 *     PRS, 7.4.1.7.2:    c_init = 2^22 (id / 1024) + 2^10 (14 n + l + 1) (2 (id % 1024) + 1)
 *                                 + id % 1024
 *     DM-RS, 7.4.1.1.1:  c_init = 2^17 (14 n + l + 1) (2 id + 1) + 2 id
 *
 * The PRS fills symbols 0 to 11 with the offsets of table 7.4.1.7.3-1. The DM-RS is that of port
 * 1000 (7.4.1.1.2), at the places that table 7.4.1.1.2-3 gives for mapping type A, l0 = 2 and a
 * PDSCH that lasts to the end of the slot's downlink.
 */
class signal_pattern
{
public:
    //! \param seed draws the schedule, and is the sequences' identity
    signal_pattern(const frame& frame, const signal_settings& settings, std::uint32_t seed);

    bool is_full() const { return d_settings.kind == "data" && d_settings.load == 1; }
    void apply(std::uint64_t frame_number, int symbol, cfloat* subcarriers);

private:
    //! The first scheduled column, and the one after the last.
    std::pair<int, int> allocation(std::uint64_t slot) const;
    void write_prs(int slot, int symbol, cfloat* subcarriers);
    void write_dmrs(int slot, int symbol, int duration, cfloat* subcarriers);
    //! Puts r(m) on the first `run` of every `period` columns from `first` on.
    void write_sequence(std::uint64_t c_init, int first, int period, int run, cfloat* subcarriers);

    const frame d_frame;
    const signal_settings d_settings;
    const std::uint32_t d_seed;
    std::vector<std::uint8_t> d_bits;
};

} // namespace gr::isac::dsp
