// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/body.h"

#include <array>
#include <cmath>

namespace gr::isac::dsp
{
namespace
{

constexpr double usual_breaths_per_min = 15, usual_depth_m = 5e-3;
constexpr double rate_wander = 0.03, depth_wander = 0.1;
constexpr double sway_m = 0.3e-3;
constexpr double pulse_m = 0.05e-3, pulse_hz = 1.15;

struct seated_part {
    //! Against the sitter's height.
    double ahead;
    double power;
    //! Its share of the chest's movement, and by how much of a breath it follows.
    double depth, lag;
};

// Chest, abdomen, head and knees.
constexpr std::array<seated_part, 4> seated_parts{
    {{0, 0.5, 1, 0}, {0.03, 0.15, 0.6, 0.05}, {-0.02, 0.1, 0.05, 0}, {0.22, 0.25, 0, 0}}};

//! A sine of a random phase and a period of 15 to 60 s.
class slow_swing
{
public:
    slow_swing(const random_field& random, int index)
        : d_rate(2 * M_PI / (15 + 45 * random.uniform(10 + 2 * index))),
          d_phase(2 * M_PI * random.uniform(11 + 2 * index))
    {
    }

    double at(double time_s) const { return std::sin(d_rate * time_s + d_phase); }
    double integral_s(double time_s) const { return -std::cos(d_rate * time_s + d_phase) / d_rate; }

private:
    double d_rate, d_phase;
};

class sitter : public body
{
public:
    sitter(const scene_target& target, const random_field& random)
        : d_height_m(size_of(target)),
          d_rate_hz(target.breaths_per_min.value_or(usual_breaths_per_min) / 60),
          d_depth_m(target.breath_depth_m.value_or(usual_depth_m)),
          d_first_phase(random.uniform(0)), d_rate(random, 0), d_depth(random, 1), d_sway(random, 2)
    {
        for (size_t part = 0; part < seated_parts.size(); ++part)
            d_gains[part] = static_cast<float>(std::sqrt(seated_parts[part].power)) *
                            random_phasor(random, static_cast<int>(part) + 1);
    }

    void pose(double time_s, const target_state&, std::vector<body_part>& parts) const override
    {
        const double breaths =
            d_first_phase + d_rate_hz * (time_s + rate_wander * d_rate.integral_s(time_s));
        const double depth_m = d_depth_m * (1 + depth_wander * d_depth.at(time_s));
        const double beat_m = pulse_m * std::sin(2 * M_PI * pulse_hz * time_s);
        const double leaning_m = sway_m * d_sway.at(time_s);
        parts.clear();
        for (const seated_part& part : seated_parts) {
            const double breath_m = depth_m * std::pow(std::sin(M_PI * (breaths - part.lag)), 4);
            const double moved_m =
                part.depth > 0 ? part.depth * (breath_m + beat_m) + leaning_m : 0;
            parts.push_back({part.ahead * d_height_m + moved_m, d_gains[parts.size()]});
        }
    }

    double reach_m() const override { return 0.25 * d_height_m + 2 * d_depth_m; }
    double spread_mps(double) const override { return M_PI * d_depth_m * d_rate_hz; }

private:
    const double d_height_m, d_rate_hz, d_depth_m, d_first_phase;
    const slow_swing d_rate, d_depth, d_sway;
    std::array<cfloat, seated_parts.size()> d_gains;
};

} // namespace

std::shared_ptr<const body> make_sitter(const scene_target& target, const random_field& random)
{
    return std::make_shared<sitter>(target, random);
}

} // namespace gr::isac::dsp
