// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/options.h"

#include <deque>
#include <fstream>
#include <initializer_list>
#include <random>
#include <utility>

namespace gr::isac::virtual_radio
{

struct fault {
    fault_kind kind;
    std::int64_t position;
    //! How long the host stalls, or the samples are lost for.
    std::int64_t samples;

    bool meets_receiver() const
    {
        return kind == fault_kind::overflow || kind == fault_kind::retune;
    }
};

//! Draws the faults that the device arguments ask for, the kinds in turn.
class fault_plan
{
public:
    explicit fault_plan(const options& options) : d_options(options), d_random(~options.seed) {}

    //! Call once for each burst. The fault, if there is one, lies within the burst.
    std::optional<fault> for_burst(std::int64_t start, std::int64_t frame_samples);
    void burst_ended(std::int64_t samples) { d_last_burst_samples = samples; }
    //! For a radio that only listens, and is at `position`. A frame stands for a burst.
    void for_receiver(std::int64_t position, std::int64_t frame_samples, std::deque<fault>& due);

private:
    options d_options;
    std::mt19937 d_random;
    long d_bursts = 0;
    long d_faults = 0;
    std::int64_t d_last_burst_samples = 0;
    std::int64_t d_next_frame = 0;
};

//! What the device did and kept secret, as JSON Lines, for tests to check a radar against.
class event_log
{
public:
    //! Appends to the file. An empty path logs nothing.
    explicit event_log(const std::string& path);

    void write(const std::string& event,
               std::initializer_list<std::pair<const char*, double>> values);

private:
    std::ofstream d_file;
};

} // namespace gr::isac::virtual_radio
