// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/steadying/elements.h"

#include <optional>
#include <utility>

namespace gr::isac::dsp
{

//! What was taken out of each measured symbol to bring it in line with the others.
struct symbol_timing {
    std::vector<int> symbols;
    std::vector<double> delays_cells;
    cvector phases;
};

/*!
 * Brings the symbols of a receiver with its own clock to one delay and phase, with the direct path
 * at range zero, and writes them to `aligned`. Each is correlated with the mean of the probes over
 * all delays, so nothing is assumed of the clocks. This is good to a hundredth of a cell.
 * If a mover outshines the static echoes, each symbol is aligned by its own first path instead.
 * Symbols with too few or too noisy pilots for that are moved together, if they already agree.
 *
 * Gives nothing, and writes nothing, if the symbols have no path in common that stands out.
 */
std::optional<symbol_timing> align(element_reader& reader, cfloat* aligned);

//! The range in cells and the amplitude of the echo that is near range zero in some sub-bands.
std::pair<double, cdouble> echo_near_zero(const cvector& values, const std::vector<float>& weights,
                                          const std::vector<float>& offsets);

//! Whether a few symbols are alike but for delays that no mover explains.
bool timing_looks_free(element_reader& reader);

//! Whether neighbouring symbols are alike but for a phase that jumps, as no mover's does.
bool phase_looks_free(element_reader& reader);

} // namespace gr::isac::dsp
