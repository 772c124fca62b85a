// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/codec.h"
#include "dsp/link/header.h"
#include "dsp/link/packer.h"
#include "dsp/waveform/modulator.h"

#include <cstdint>

namespace gr::isac::dsp::link
{

//! Makes a link's frames, a symbol at a time.
class sender
{
public:
    //! Data waits until frame `first_data_frame`.
    sender(const layout& layout, error_control& checks, int bits_per_point, bool coded,
           double backoff_db, std::uint64_t first_data_frame, std::uint32_t sender_id);

    packer& data() { return d_packer; }
    int block_bytes() const { return d_codec.block_bytes(); }
    //! Those that come next.
    std::uint64_t frame_number() const { return d_frame_number; }
    int symbol() const { return d_symbol; }

    //! \param reference gets the symbol's points; zero for the sync symbol, which is half empty
    void send_symbol(stream_input& stream, cfloat* samples, cfloat* reference);
    void abandon_frame();

private:
    const layout& d_layout;
    error_control& d_checks;
    codec d_codec;
    modulator d_modulator;
    packer d_packer;
    std::uint64_t d_first_data_frame;
    std::uint64_t d_frame_number = 0;
    int d_symbol = 0;
};

} // namespace gr::isac::dsp::link
