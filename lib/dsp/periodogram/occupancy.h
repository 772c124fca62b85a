// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math/vectors.h"
#include "dsp/periodogram/ambiguity.h"
#include <gnuradio/isac/grid.h>

#include <vector>

namespace gr::isac::dsp
{

//! Which symbols and subcarriers of a frame were measured, and how well. An exact zero was not.
class occupancy
{
public:
    explicit occupancy(const grid& grid) : d_subcarriers(grid.subcarriers()) {}

    void clear();
    //! Whether a symbol with this many zeros has enough left to count. If so, it is added.
    //! \param values read only if there are zeros
    bool add(int symbol, int zeros, const cfloat* values = nullptr);
    //! Takes over what was added to another, of later symbols.
    void append(const occupancy& later);
    //! After the last add(): tells subcarriers that are always empty from unallocated elements.
    void finish();
    //! After finish(): counts these subcarriers as empty too.
    void blank(const std::vector<int>& subcarriers);

    //! All of the above for one frame. \throws std::invalid_argument for NaN or Inf
    void scan(const grid& grid, const cfloat* csi);

    //! Whether there is enough to search.
    bool suffices() const { return d_symbols.size() >= 4; }
    const std::vector<int>& symbols() const { return d_symbols; }
    const std::vector<int>& empty_subcarriers() const { return d_empty_subcarriers; }
    //! Whether other elements are missing, which no product of two masks describes.
    bool has_unallocated() const { return d_has_unallocated; }
    bool is_like(const occupancy& other) const
    {
        return d_symbols == other.d_symbols && d_empty_subcarriers == other.d_empty_subcarriers &&
               d_has_unallocated == other.d_has_unallocated;
    }

    //! The mean weight of each of symbols(), and of every subcarrier. Empty means all alike.
    const std::vector<float>& symbol_weights() const { return d_symbol_weights; }
    const std::vector<float>& subcarrier_weights() const { return d_subcarrier_weights; }
    const dsp::ambiguity& ambiguity() const { return d_ambiguity; }

private:
    friend class element_weights;

    bool is_enough(int zeros) const;
    void note_unallocated();

    long d_subcarriers;
    long d_zeros = 0;
    std::vector<int> d_symbols;
    //! Those that were zero in every symbol so far.
    std::vector<int> d_empty_subcarriers;
    bool d_has_unallocated = false;
    std::vector<float> d_symbol_weights, d_subcarrier_weights;
    dsp::ambiguity d_ambiguity;
};

[[noreturn]] void refuse_non_finite(int symbol);

} // namespace gr::isac::dsp
