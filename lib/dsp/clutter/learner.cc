// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/learner.h"

#include "dsp/math/products.h"
#include "dsp/periodogram/matched_filter.h"
#include "dsp/tuning/constants.h"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace gr::isac::dsp
{
namespace
{

int downlink_count(const grid& grid)
{
    return std::count(grid.mask().begin(), grid.mask().end(), true);
}

cvector constant_time_vector(const grid& grid)
{
    std::vector<cvector> basis;
    extend_basis(basis, cvector(grid.mask().begin(), grid.mask().end()), 0);
    return basis.front();
}

//! The leading left singular vectors of a set of columns, with their squared singular values.
std::vector<std::pair<double, cvector>> principal_directions(const std::vector<cvector>& columns)
{
    const long count = columns.size();
    std::vector<std::pair<double, cvector>> directions;
    if (count == 0)
        return directions;
    Eigen::MatrixXcd gram = Eigen::MatrixXcd::Zero(count, count);
    for (long i = 0; i < count; ++i)
        for (long j = 0; j <= i; ++j)
            // In double precision, since the eigenvalues span the clutter's whole dynamic range.
            for (size_t n = 0; n < columns[i].size(); ++n)
                gram(i, j) += std::conj(cdouble(columns[i][n])) * cdouble(columns[j][n]);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(gram);
    for (long rank = count - 1; rank >= std::max(0L, count - clutter_learner::most_order); --rank) {
        cvector direction(columns.front().size());
        for (long column = 0; column < count; ++column)
            add_scaled(solver.eigenvectors()(column, rank), columns[column], direction);
        directions.emplace_back(solver.eigenvalues()[rank], std::move(direction));
    }
    return directions;
}

//! A frame as a matrix of symbols by subcarriers, from which rank-one parts are peeled.
struct matrix {
    cvector along(const cvector& time_vector) const
    {
        cvector values(subcarriers);
        for (const int symbol : symbols)
            add_scaled(std::conj(time_vector[symbol]), &cells[symbol * subcarriers], values.data(),
                       subcarriers);
        return values;
    }
    cvector time_vector_of(const cvector& values) const
    {
        cvector time_vector(cells.size() / subcarriers);
        for (const int symbol : symbols)
            time_vector[symbol] = dot(values.data(), &cells[symbol * subcarriers], subcarriers);
        return time_vector;
    }
    void subtract(const cvector& time_vector, const cvector& values)
    {
        for (const int symbol : symbols)
            add_scaled(-time_vector[symbol], values.data(), &cells[symbol * subcarriers],
                       subcarriers);
    }

    const std::vector<int>& symbols;
    long subcarriers;
    cvector cells;
};

} // namespace

//! The most energy that one rank-one part takes from noise of unit power, with a margin.
double clutter_learner::noise_edge() const
{
    return tuning::noise_edge_margin *
           std::pow(std::sqrt(downlink_count(d_grid)) + std::sqrt(d_grid.subcarriers()), 2);
}

bool clutter_learner::add(const cfloat* csi, int antenna)
{
    const long subcarriers = d_grid.subcarriers();
    element_weights weights(d_grid);
    weights.read(csi, nullptr);
    const occupancy& measured = weights.measured();
    const bool is_whole = static_cast<int>(measured.symbols().size()) == downlink_count(d_grid);
    if (!measured.suffices() || (!is_whole && ++d_frames_with_gaps <= tuning::most_frames_skipped))
        return false;
    d_frames_with_gaps = is_whole ? 0 : d_frames_with_gaps;
    matrix frame{measured.symbols(), subcarriers, cvector(subcarriers * d_grid.symbols())};
    matched_filter filter(d_grid);
    filter.set_frame(csi, weights, nullptr);
    std::copy_n(filter.fill(), frame.cells.size(), frame.cells.begin());
    if (d_scale == 0)
        for (const cfloat value : frame.cells)
            d_scale = std::max({d_scale, std::abs(value.real()), std::abs(value.imag())});
    scale(frame.cells.data(), 1 / d_scale, frame.cells.data(), frame.cells.size());

    // Zero Doppler is always kept, so that clutter too weak to show in one frame adds up.
    summary kept{{constant_time_vector(d_grid)}, {}, antenna};
    kept.values.push_back(frame.along(kept.time_basis.back()));
    scale(kept.values[0].data(),
          static_cast<float>(downlink_count(d_grid)) / measured.symbols().size(),
          kept.values[0].data(), subcarriers);
    const double elements =
        (subcarriers - measured.empty_subcarriers().size()) * (measured.symbols().size() - 1.0);
    double noise = 0;
    while (true) {
        frame.subtract(kept.time_basis.back(), kept.values.back());
        noise = std::max(energy(frame.cells) / elements, 1e-13);
        if (kept.time_basis.size() == tuning::most_time_vectors_per_frame)
            break;
        // Power iteration, since Eigen has no partial decomposition. Its whole one takes 1.1 s for
        // the paper's frame, which is learnt here in 32 ms.
        const cfloat* first = &frame.cells[measured.symbols().front() * subcarriers];
        cvector values(first, first + subcarriers);
        std::vector<cvector> time_basis;
        for (int iteration = 0; iteration < tuning::power_iterations; ++iteration) {
            time_basis = kept.time_basis;
            extend_basis(time_basis, frame.time_vector_of(values), 1e-3);
            values = frame.along(time_basis.back());
        }
        if (time_basis.size() == kept.time_basis.size() || energy(values) < noise_edge() * noise)
            break;
        kept.time_basis = std::move(time_basis);
        kept.values.push_back(std::move(values));
    }
    d_noise_sum += noise;
    d_frames.push_back(std::move(kept));
    return true;
}

antenna_scenes clutter_learner::scenes() const
{
    antenna_scenes found;
    double most = 0;
    for (int antenna = 0; antenna < d_grid.antennas(); ++antenna) {
        std::vector<cvector> means;
        for (const summary& frame : d_frames)
            if (frame.antenna == antenna)
                means.push_back(frame.values.front());
        auto directions = principal_directions(means);
        std::vector<cvector> unit;
        if (directions.empty() || !extend_basis(unit, directions.front().second, 0))
            unit.emplace_back(d_grid.subcarriers());
        else if (directions.front().first > most)
            std::tie(most, found.common) = std::pair(directions.front().first, unit.front());
        found.own.push_back(std::move(unit.front()));
    }
    return most > 0 ? found : antenna_scenes();
}

learnt_clutter clutter_learner::finish(bool by_subcarrier, int order) const
{
    auto filter = std::make_shared<clutter_filter>();
    filter->by_subcarrier = by_subcarrier;
    filter->time_basis = {constant_time_vector(d_grid)};
    std::vector<cvector> columns;
    for (const summary& frame : d_frames)
        for (size_t index = 1; index < frame.time_basis.size(); ++index)
            add_scaled(std::sqrt(energy(frame.values[index])), frame.time_basis[index],
                       columns.emplace_back(d_grid.symbols()));
    const bool is_fixed = by_subcarrier && order > 0;
    const size_t most = is_fixed ? order : std::min(most_order, 1 + downlink_count(d_grid) / 8);
    for (auto& [strength, time_vector] : principal_directions(columns))
        if (filter->time_basis.size() < most &&
            (is_fixed || strength > noise_edge() * d_noise_sum / 2))
            extend_basis(filter->time_basis, std::move(time_vector), 1e-3);
    if (by_subcarrier)
        return {filter};

    const long subcarriers = d_grid.subcarriers();
    columns.assign(d_frames.size(), cvector(filter->time_basis.size() * subcarriers));
    for (size_t frame = 0; frame < d_frames.size(); ++frame)
        for (size_t j = 0; j < filter->time_basis.size(); ++j)
            for (size_t own = 0; own < d_frames[frame].time_basis.size(); ++own)
                add_scaled(cfloat(dot(filter->time_basis[j], d_frames[frame].time_basis[own])),
                           d_frames[frame].values[own].data(), &columns[frame][j * subcarriers],
                           subcarriers);
    const antenna_scenes exchanged = d_grid.antennas() > 1 ? scenes() : antenna_scenes();
    for (size_t frame = 0; frame < d_frames.size() && !exchanged.own.empty(); ++frame) {
        const cvector& own = exchanged.own[d_frames[frame].antenna];
        const cfloat factor = dot(own.data(), columns[frame].data(), subcarriers);
        add_scaled(factor, exchanged.common.data(), columns[frame].data(), subcarriers);
        add_scaled(-factor, own.data(), columns[frame].data(), subcarriers);
    }
    // Marchenko and Pastur's bound on the eigenvalues of noise, with a margin.
    const double edge = tuning::noise_edge_margin * d_noise_sum / frames() *
                        std::pow(std::sqrt(columns.front().size()) + std::sqrt(frames()), 2);
    for (auto& [strength, frequency_vector] : principal_directions(columns))
        if (order > 0 ? static_cast<int>(filter->frequency_basis.size()) < order : strength > edge)
            extend_basis(filter->frequency_basis, std::move(frequency_vector), 1e-3);
    return {filter, exchanged};
}

} // namespace gr::isac::dsp
