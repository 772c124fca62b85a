// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/learner.h"

#include "dsp/detection/holes.h"
#include "dsp/products.h"

#include <Eigen/Eigenvalues>

#include <algorithm>

namespace gr::isac::dsp
{
namespace
{

constexpr size_t most_courses_a_frame = 6;
constexpr int power_iterations = 4;

int downlink_count(const grid& grid)
{
    return std::count(grid.mask().begin(), grid.mask().end(), true);
}

cvector constant_course(const grid& grid)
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
    cvector along(const cvector& course) const
    {
        cvector values(subcarriers);
        for (const int symbol : symbols)
            add_scaled(std::conj(course[symbol]), &cells[symbol * subcarriers], values.data(),
                       subcarriers);
        return values;
    }
    cvector course_of(const cvector& values) const
    {
        cvector course(cells.size() / subcarriers);
        for (const int symbol : symbols)
            course[symbol] = dot(values.data(), &cells[symbol * subcarriers], subcarriers);
        return course;
    }
    void subtract(const cvector& course, const cvector& values)
    {
        for (const int symbol : symbols)
            add_scaled(-course[symbol], values.data(), &cells[symbol * subcarriers], subcarriers);
    }

    const std::vector<int>& symbols;
    long subcarriers;
    cvector cells;
};

} // namespace

//! The most energy that one course and its values take from noise of unit power, with a margin.
double clutter_learner::noise_edge() const
{
    return 1.3 * std::pow(std::sqrt(downlink_count(d_grid)) + std::sqrt(d_grid.subcarriers()), 2);
}

bool clutter_learner::add(const cfloat* csi)
{
    const long subcarriers = d_grid.subcarriers();
    occupancy measured(d_grid);
    measured.scan(d_grid, csi);
    if (static_cast<int>(measured.symbols().size()) < downlink_count(d_grid))
        return false;
    matrix frame{measured.symbols(), subcarriers, cvector(subcarriers * d_grid.symbols())};
    fill_from(measured, subcarriers, csi, false, frame.cells.data());
    if (d_scale == 0)
        for (const cfloat value : frame.cells)
            d_scale = std::max({d_scale, std::abs(value.real()), std::abs(value.imag())});
    scale(frame.cells.data(), 1 / d_scale, frame.cells.data(), frame.cells.size());

    // Zero Doppler is always kept, so that clutter too weak to show in one frame adds up.
    summary kept{{constant_course(d_grid)}, {}};
    kept.values.push_back(frame.along(kept.courses.back()));
    const double elements =
        (subcarriers - measured.empty_subcarriers().size()) * (measured.symbols().size() - 1.0);
    double noise = 0;
    while (true) {
        frame.subtract(kept.courses.back(), kept.values.back());
        noise = std::max(energy(frame.cells) / elements, 1e-13);
        if (kept.courses.size() == most_courses_a_frame)
            break;
        const cfloat* first = &frame.cells[measured.symbols().front() * subcarriers];
        cvector values(first, first + subcarriers);
        std::vector<cvector> courses;
        for (int iteration = 0; iteration < power_iterations; ++iteration) {
            courses = kept.courses;
            extend_basis(courses, frame.course_of(values), 1e-3);
            values = frame.along(courses.back());
        }
        if (courses.size() == kept.courses.size() || energy(values) < noise_edge() * noise)
            break;
        kept.courses = std::move(courses);
        kept.values.push_back(std::move(values));
    }
    d_noise_sum += noise;
    d_frames.push_back(std::move(kept));
    return true;
}

shared_filter clutter_learner::finish(bool by_subcarrier, int order) const
{
    auto filter = std::make_shared<clutter_filter>();
    filter->by_subcarrier = by_subcarrier;
    filter->courses = {constant_course(d_grid)};
    std::vector<cvector> columns;
    for (const summary& frame : d_frames)
        for (size_t index = 1; index < frame.courses.size(); ++index)
            add_scaled(std::sqrt(energy(frame.values[index])), frame.courses[index],
                       columns.emplace_back(d_grid.symbols()));
    const bool is_fixed = by_subcarrier && order > 0;
    const size_t most = is_fixed ? order : std::min(most_order, 1 + downlink_count(d_grid) / 8);
    for (auto& [strength, course] : principal_directions(columns))
        if (filter->courses.size() < most &&
            (is_fixed || strength > noise_edge() * d_noise_sum / 2))
            extend_basis(filter->courses, std::move(course), 1e-3);
    if (by_subcarrier)
        return filter;

    const long subcarriers = d_grid.subcarriers();
    columns.assign(d_frames.size(), cvector(filter->courses.size() * subcarriers));
    for (size_t frame = 0; frame < d_frames.size(); ++frame)
        for (size_t course = 0; course < filter->courses.size(); ++course)
            for (size_t own = 0; own < d_frames[frame].courses.size(); ++own)
                add_scaled(cfloat(dot(filter->courses[course], d_frames[frame].courses[own])),
                           d_frames[frame].values[own].data(),
                           &columns[frame][course * subcarriers], subcarriers);
    // Marchenko and Pastur's bound on the eigenvalues of noise, with a margin.
    const double edge = 1.3 * d_noise_sum / frames() *
                        std::pow(std::sqrt(columns.front().size()) + std::sqrt(frames()), 2);
    for (auto& [strength, pattern] : principal_directions(columns))
        if (order > 0 ? static_cast<int>(filter->patterns.size()) < order : strength > edge)
            extend_basis(filter->patterns, std::move(pattern), 1e-3);
    return filter;
}

} // namespace gr::isac::dsp
