// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tracking/assignment.h"

#include <algorithm>
#include <cstddef>
#include <map>
#include <queue>

namespace gr::isac::dsp::tracking
{
namespace
{

//! A row takes a column, after moves that have lost so much in all.
struct move {
    double loss;
    int row;
    offer taken;

    bool operator<(const move& other) const { return loss > other.loss; }
};

} // namespace

std::vector<int> assign(const std::vector<std::vector<offer>>& rows, int columns)
{
    // Each row has a column of its own, of no gain, which stands for getting none.
    std::vector<double> prices(columns + rows.size());
    std::vector<int> holders(prices.size(), -1);
    std::vector<offer> held(rows.size(), {-1, 0});
    for (size_t added = 0; added < rows.size(); ++added) {
        std::priority_queue<move> moves;
        const auto leave = [&](int row, double loss) {
            moves.push({loss, row, {columns + row, 0}});
            for (const offer& other : rows[row])
                moves.push({loss - other.gain + prices[other.column], row, other});
        };
        std::map<int, move> reached;
        leave(added, 0);
        move last = moves.top();
        for (; holders[last.taken.column] >= 0; last = moves.top()) {
            moves.pop();
            const int column = last.taken.column, holder = holders[column];
            if (reached.emplace(column, last).second)
                leave(holder, last.loss + held[holder].gain - prices[column]);
        }
        for (const auto& [column, way] : reached)
            prices[column] += last.loss - way.loss;
        for (int left; true; last = reached.at(left)) {
            left = held[last.row].column;
            holders[last.taken.column] = last.row;
            held[last.row] = last.taken;
            if (left < 0)
                break;
        }
    }
    std::vector<int> chosen;
    for (const offer& taken : held)
        chosen.push_back(taken.column < columns ? taken.column : -1);
    return chosen;
}

} // namespace gr::isac::dsp::tracking
