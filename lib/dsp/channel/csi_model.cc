// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/csi_model.h"

#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/require.h"

#include <algorithm>
#include <cstdlib>

namespace gr::isac::dsp
{
namespace
{

double power_of(double level_db)
{
    return std::pow(10, level_db / 10);
}

double rotor_factor(const scene_target& target, double time_s)
{
    double lines = 0;
    for (int order = 1; target.rotor_hz > 0 && order <= target.rotor_lines; ++order)
        lines += 2 * std::cos(2 * M_PI * order * target.rotor_hz * time_s) / (order * order);
    return 1 + std::sqrt(power_of(target.rotor_db)) * lines;
}

} // namespace

csi_model::csi_model(const isac::frame& frame, const scene& scene, int symbol_step, int comb)
    : d_frame(frame), d_symbol_step(symbol_step), d_comb(comb),
      d_air(illumination::of(frame), scene), d_interference(d_air.interfering_rays())
{
    require_between("symbol_step", symbol_step, 1, frame.symbols());
    require_between("comb", comb, 1, frame.subcarriers());
    d_heard.resize(columns());
    d_ramp.resize(columns());
}

void csi_model::make(std::int64_t frame, cfloat* csi)
{
    const long stride = static_cast<long>(symbols()) * columns();
    const scene& scene = d_air.scene();
    set_zero(csi, d_frame.antennas() * stride);
    for (int symbol = 0, row = 0; symbol < d_frame.symbols(); symbol += d_symbol_step, ++row) {
        if (!d_frame.mask()[symbol])
            continue;
        cfloat* const rows = csi + static_cast<long>(row) * columns();
        if (d_static_prefix != d_frame.prefix_samples()[symbol]) {
            d_static_prefix = d_frame.prefix_samples()[symbol];
            d_static.assign(static_cast<size_t>(d_frame.antennas()) * columns(), 0);
            for (const target_state& ray : d_air.static_rays())
                add_ray(ray, symbol, 1, d_static.data(), columns());
        }
        for (int antenna = 0; antenna < d_frame.antennas(); ++antenna)
            std::copy_n(&d_static[antenna * d_heard.size()], columns(), rows + antenna * stride);

        const std::int64_t start = frame * d_frame.samples();
        const double middle_s = (static_cast<double>(d_frame.symbol_start(symbol + 1)) -
                                 (d_frame.fft_size() + 1) / 2.0) /
                                d_frame.sample_rate_hz();
        double lost_power = 0;
        for (size_t index = 0; index < scene.targets.size(); ++index)
            if (d_air.present(index, frame))
                lost_power +=
                    add_target(index, d_air.clock_s(start) + middle_s, symbol, rows, stride);

        const double time_s = static_cast<double>(start) / d_frame.sample_rate_hz() + middle_s;
        const cfloat turn(std::polar(1.0, 2 * M_PI * scene.frequency_offset_hz * time_s));
        const std::int64_t element = frame * stride + (rows - csi);
        add_neighbours(element, rows, stride);
        for (int antenna = 0; antenna < d_frame.antennas(); ++antenna)
            finish_row(antenna, element, lost_power, turn, rows + antenna * stride);
    }
}

double csi_model::range_m(const target_state& ray, int antenna) const
{
    const auto at = [&](const std::vector<double>& places) {
        return places.empty() ? 0 : places[antenna];
    };
    return range_at_antenna_m(ray, at(d_frame.antennas_m()), at(d_frame.antenna_heights_m()));
}

//! Of an element.
double csi_model::noise_floor() const
{
    return power_of(d_air.scene().noise_floor_dbfs) *
           (d_frame.subcarriers() - d_frame.dc_subcarriers()) / d_frame.fft_size() / d_comb;
}

double csi_model::add_ray(const target_state& ray, int symbol, std::complex<double> factor,
                          cfloat* rows, long antenna_stride) const
{
    const double size = d_frame.fft_size();
    const double late = std::clamp(
        (d_air.delay_samples(ray.range_m) - d_frame.prefix_samples()[symbol]) / size, 0.0, 1.0);
    const double turn = 2 * M_PI * ray.velocity_mps / speed_of_light_mps * d_frame.carrier_hz() /
                        d_frame.spacing_hz();
    const double kept = (1 - late) * (turn == 0 ? 1 : std::sin(turn) / turn);
    const double amplitude =
        d_air.amplitude(ray) * std::abs(factor) * std::sqrt(power_of(-d_air.scene().backoff_db));
    const double first_turns = std::arg(factor) / (2 * M_PI);
    const int below = d_frame.subcarriers() / 2;
    for (int antenna = 0; antenna < d_frame.antennas(); ++antenna) {
        const double here_m = range_m(ray, antenna), step = -d_air.delay_samples(here_m) / size;
        add_tone(kept * amplitude, first_turns + d_air.carrier_turns(ray, here_m) - step * below,
                 step * d_comb, rows + antenna * antenna_stride, columns());
    }
    return amplitude * amplitude * (1 - kept * kept);
}

double csi_model::add_target(size_t index, double time_s, int symbol, cfloat* rows,
                             long antenna_stride)
{
    const double rotor = rotor_factor(d_air.scene().targets[index], time_s);
    double lost_power = 0;
    d_air.trace(index, time_s, d_rays);
    d_parts = {{0, 1}};
    for (const target_state& centre : d_rays) {
        if (const body* shape = d_air.body_of(index))
            shape->pose(time_s, centre, d_parts);
        for (const body_part& part : d_parts) {
            target_state ray = centre;
            ray.range_m -= part.ahead_m * centre.range_share;
            lost_power +=
                add_ray(ray, symbol, rotor * std::complex<double>(part.gain), rows, antenna_stride);
        }
    }
    return lost_power;
}

void csi_model::add_neighbours(std::int64_t element, cfloat* rows, long antenna_stride)
{
    for (const auto& [neighbour, ray] : d_interference) {
        set_zero(d_heard.data(), columns());
        neighbours_signal(d_air.scene(), neighbour)
            .add_gaussian(noise_floor() * power_of(ray.snr_db), element, d_heard.data(), columns());
        const double step = -2 * ray.range_m / speed_of_light_mps * d_frame.spacing_hz();
        const int below = d_frame.subcarriers() / 2;
        for (int antenna = 0; antenna < d_frame.antennas(); ++antenna) {
            set_zero(d_ramp.data(), columns());
            add_tone(1, d_air.carrier_turns(ray, range_m(ray, antenna)) - step * below,
                     step * d_comb, d_ramp.data(), columns());
            multiply_add(d_heard.data(), d_ramp.data(), rows + antenna * antenna_stride, columns());
        }
    }
}

void csi_model::finish_row(int antenna, std::int64_t element, double lost_power, cfloat turn,
                           cfloat* row) const
{
    if (turn != cfloat{1})
        std::transform(row, row + columns(), row, [&](cfloat value) { return value * turn; });
    // The streams of the channel's noise. A comb gets its share of what is spread over the band.
    random_field(d_air.scene().seed, antenna << 16)
        .add_gaussian(noise_floor() * power_of(d_air.scene().noise_rise_db) + lost_power / d_comb,
                      element, row, columns());
    for (int n = 0; n < d_frame.dc_subcarriers(); ++n)
        if (const int column = d_frame.first_dc_column() + n; column % d_comb == 0)
            row[column / d_comb] = 0;
}

} // namespace gr::isac::dsp
