// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/assignment.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstddef>
#include <random>
#include <vector>

namespace gr::isac::dsp::test
{
namespace
{

using offers = std::vector<std::vector<tracking::offer>>;

double best_by_trying_all(const offers& rows, size_t row, unsigned taken)
{
    if (row == rows.size())
        return 0;
    double best = best_by_trying_all(rows, row + 1, taken);
    for (const auto& [column, gain] : rows[row])
        if (!(taken >> column & 1))
            best = std::max(best, gain + best_by_trying_all(rows, row + 1, taken | 1u << column));
    return best;
}

} // namespace

TEST_CASE("the assignment is the best of all")
{
    std::mt19937 engine(1);
    for (int trial = 0; trial < 500; ++trial) {
        const int columns = engine() % 7;
        offers rows(engine() % 7);
        // Whole gains give ties.
        for (auto& row : rows)
            for (int column = 0; column < columns; ++column)
                if (engine() % 3)
                    row.push_back({column, engine() % 12 - 2.0});
        const std::vector<int> chosen = tracking::assign(rows, columns);
        double total = 0;
        for (size_t row = 0; row < rows.size(); ++row)
            for (const auto& [column, gain] : rows[row])
                total += column == chosen[row] ? gain : 0;
        for (int column = 0; column < columns; ++column)
            CHECK(std::count(chosen.begin(), chosen.end(), column) <= 1);
        CHECK(total == best_by_trying_all(rows, 0, 0));
    }
}

} // namespace gr::isac::dsp::test
