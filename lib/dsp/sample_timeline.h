// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::isac::dsp
{

//! The recent past of a signal, by sample position. What was never written is silence.
class sample_timeline
{
public:
    //! \param memory_samples what lies further back than this from a read or a gap is forgotten
    explicit sample_timeline(int memory_samples) : d_memory(memory_samples) {}

    void write(std::int64_t position, const cfloat* samples, int count)
    {
        if (position > end() + d_memory || position < d_first) {
            d_samples.clear();
            d_first = position;
        }
        d_samples.resize(std::min(position, end()) - d_first);
        d_samples.resize(position - d_first);
        d_samples.insert(d_samples.end(), samples, samples + count);
    }

    //! The samples from `position` on, valid until the next call. Null if all are zero.
    const cfloat* read(std::int64_t position, int count)
    {
        forget_before(position - d_memory);
        const std::int64_t from = std::max(position, d_first);
        const std::int64_t to = std::min(position + count, end());
        if (from >= to)
            return nullptr;
        const cfloat* known = &d_samples[from - d_first];
        if (std::all_of(known, known + (to - from), [](cfloat x) { return x == cfloat{}; }))
            return nullptr;
        if (to - from == count)
            return known;
        d_padded.assign(count, 0);
        std::copy_n(known, to - from, &d_padded[from - position]);
        return d_padded.data();
    }

private:
    std::int64_t end() const { return d_first + static_cast<std::int64_t>(d_samples.size()); }

    // Waits until most of the buffer is stale, so that a sample is seldom moved.
    void forget_before(std::int64_t position)
    {
        const std::int64_t stale = std::min(position, end()) - d_first;
        if (stale > 2 * (end() - d_first - stale)) {
            d_samples.erase(d_samples.begin(), d_samples.begin() + stale);
            d_first += stale;
        }
    }

    int d_memory;
    std::int64_t d_first = 0;
    std::vector<cfloat> d_samples;
    std::vector<cfloat> d_padded;
};

} // namespace gr::isac::dsp
