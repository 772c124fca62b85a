// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/projection.h"

namespace gr::isac::dsp
{
namespace
{

constexpr double tolerance = 1e-4;

//! One value a subcarrier, from one course's part of a weighted pattern.
cvector unweighted(const cvector& pattern, size_t course, const std::vector<float>& weights)
{
    cvector values(weights.size());
    for (size_t k = 0; k < weights.size(); ++k)
        if (weights[k] > 0)
            values[k] = pattern[course * weights.size() + k] / std::sqrt(weights[k]);
    return values;
}

cvector weighted(const std::vector<cvector>& by_course, const std::vector<float>& weights)
{
    cvector pattern;
    for (const cvector& values : by_course)
        for (size_t k = 0; k < weights.size(); ++k)
            pattern.push_back(values[k] * std::sqrt(weights[k]));
    return pattern;
}

} // namespace

clutter_projection::clutter_projection(const clutter_filter* filter, const map_axis& doppler,
                                       const band& band, const timeline& timeline)
    : d_gains(doppler.fft_size, 1)
{
    if (!filter)
        return;
    d_by_subcarrier = filter->by_subcarrier;
    std::vector<cvector> measured;
    for (const cvector& course : filter->courses) {
        cvector& series = measured.emplace_back();
        for (int index = 0; index < timeline.size(); ++index)
            series.push_back(course[timeline.symbols()[index]] * timeline.taper()[index]);
        extend_basis(d_courses, series, tolerance);
    }

    if (d_by_subcarrier) {
        for (const cvector& course : d_courses) {
            const cfloat* spectrum = timeline.transform(course.data());
            for (int bin = 0; bin < doppler.fft_size; ++bin)
                d_gains[bin] = std::max(0.F, d_gains[bin] - std::norm(spectrum[bin]));
        }
        return;
    }

    const int subcarriers = band.weights().size();
    for (const cvector& pattern : filter->patterns) {
        std::vector<cvector> by_course(d_courses.size(), cvector(subcarriers));
        for (size_t course = 0; course < d_courses.size(); ++course)
            for (size_t old = 0; old < measured.size(); ++old)
                add_scaled(cfloat(dot(d_courses[course], measured[old])),
                           &pattern[old * subcarriers], by_course[course].data(), subcarriers);
        extend_basis(d_patterns, weighted(by_course, band.weights()), tolerance);
    }
    for (const cvector& pattern : d_patterns) {
        auto& profiles = d_profiles.emplace_back();
        for (size_t course = 0; course < d_courses.size(); ++course)
            profiles.push_back(band.compress(unweighted(pattern, course, band.weights()).data()));
    }
}

std::vector<cvector> clutter_projection::clutter_in(const cfloat* csi, const band& band,
                                                    const timeline& timeline) const
{
    const long subcarriers = band.weights().size();
    std::vector<cvector> by_course(d_courses.size(), cvector(subcarriers));
    for (int index = 0; index < timeline.size(); ++index)
        for (size_t course = 0; course < d_courses.size(); ++course)
            add_scaled(std::conj(d_courses[course][index]) * timeline.taper()[index],
                       csi + timeline.symbols()[index] * subcarriers, by_course[course].data(),
                       subcarriers);
    if (d_by_subcarrier)
        return by_course;

    const cvector frame = weighted(by_course, band.weights());
    cvector clutter(frame.size());
    for (const cvector& pattern : d_patterns)
        add_scaled(dot(pattern, frame), pattern, clutter);
    for (size_t course = 0; course < d_courses.size(); ++course)
        by_course[course] = unweighted(clutter, course, band.weights());
    return by_course;
}

} // namespace gr::isac::dsp
