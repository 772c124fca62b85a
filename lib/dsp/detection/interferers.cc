// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/interferers.h"

#include "dsp/detection/angles.h"
#include "dsp/estimation/residual.h"
#include "dsp/tuning/antennas.h"
#include "dsp/tuning/interference.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

//! No more than there are nulls. Beyond the first, they must lie mostly in those.
std::vector<plane_vector> directions_of(const spatial_sampling& space)
{
    std::vector<plane_vector> found;
    for (const spatial_sampling::beam& peak : space.nulled_directions()) {
        if (found.size() == space.nulls().size() || (!found.empty() && peak.power < 0.5))
            break;
        if (std::none_of(found.begin(), found.end(), [&](plane_vector known) {
                return std::abs(
                           overlap(space.plain_steering(known), space.plain_steering(peak.sines))) >
                       tuning::most_wave_overlap;
            }))
            found.push_back(peak.sines);
    }
    return found;
}

//! On all antennas together, over the noise of one.
Eigen::VectorXd powers_from(const spatial_sampling& space, const std::vector<plane_vector>& sines)
{
    using column = Eigen::Map<const Eigen::VectorXcd>;
    Eigen::MatrixXcd waves(space.size(), sines.size());
    for (size_t k = 0; k < sines.size(); ++k)
        waves.col(k) = column(space.plain_steering(sines[k]).data(), space.size());
    const Eigen::LDLT<Eigen::MatrixXcd> gram(waves.adjoint().lazyProduct(waves));
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(sines.size());
    for (const spatial_null& null : space.nulls()) {
        const Eigen::VectorXcd matches =
            waves.adjoint().lazyProduct(column(null.direction.data(), space.size()));
        sums += gram.solve(matches).cwiseAbs2() * (1 / (null.factor * null.factor) - 1);
    }
    return sums;
}

//! The strongest static echo in a beam, whether the clutter filter took it or left it.
double static_power(const range_doppler& data, plane_vector sines)
{
    const map_layout& layout = data.layout();
    const spatial_vector beam = data.space().plain_steering(sines);
    double most = 0;
    for (int row = 0; row < layout.range.size; ++row) {
        spatial_vector left = on_antennas(layout, data.map(), row, -layout.doppler.first_bin);
        spatial_vector taken(left.size());
        for (size_t antenna = 0; antenna < taken.size(); ++antenna)
            taken[antenna] = data.static_profile(antenna)[row];
        for (const spatial_vector& values : {left, taken})
            most = std::max(most, std::norm(overlap(beam, data.space().without_nulls(values))));
    }
    return most;
}

} // namespace

std::vector<interferer> find_interferers(const range_doppler& data, double noise)
{
    const spatial_sampling& space = data.space();
    if (space.nulls().empty())
        return {};
    const std::vector<plane_vector> directions = directions_of(space);
    if (directions.empty())
        return {};
    const Eigen::VectorXd powers = powers_from(space, directions);
    const double elements = double(data.slow_time().size()) * data.grid().subcarriers();
    std::vector<interferer> found;
    for (size_t k = 0; k < directions.size(); ++k) {
        if (!(powers[k] * noise * elements >
              tuning::usual_distortion * static_power(data, directions[k])))
            continue;
        peak angles{};
        set_angles(angles, data, directions[k], {});
        found.push_back(
            {*angles.azimuth_deg, angles.elevation_deg, 10 * std::log10(powers[k] / space.size())});
    }
    std::sort(found.begin(), found.end(), [](auto& a, auto& b) { return a.inr_db > b.inr_db; });
    return found;
}

} // namespace gr::isac::dsp
