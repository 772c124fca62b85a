// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::isac::dsp::tracking
{

struct offer {
    int column;
    double gain;
};

/*!
 * For each row, the column that it gets, or -1: each column goes to one row at most, and the sum of
 * the gains is the highest possible.
 *
 * Rows are added one by one along a shortest augmenting path, found by Dijkstra's search in costs
 * that the columns' prices keep from being negative. The search visits only rivals, so the work
 * grows with the rows and not with their square.
 */
std::vector<int> assign(const std::vector<std::vector<offer>>& rows, int columns);

} // namespace gr::isac::dsp::tracking
