// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/require.h"
#include <gnuradio/isac/frame.h>

#include <algorithm>
#include <utility>

namespace gr::isac
{
namespace
{
using namespace dsp;

std::vector<long> symbol_starts(int fft_size, const std::vector<int>& prefixes, size_t symbols)
{
    require_between("fft_size", fft_size, 8, frame::max_fft_size);
    require_between("symbols", symbols, 8, grid::max_symbols);
    require(prefixes.size() == symbols, "the number of prefixes", text(symbols), prefixes.size());
    std::vector<long> starts{0};
    for (const int prefix : prefixes) {
        require_between("prefix", prefix, 0, fft_size);
        starts.push_back(starts.back() + prefix + fft_size);
    }
    require(starts.back() <= frame::max_samples, "the samples a frame (symbols x fft_size)",
            text("at most ", frame::max_samples), starts.back());
    return starts;
}

std::vector<double> window_times_s(const std::vector<long>& starts, double sample_rate_hz)
{
    std::vector<double> times_s;
    for (size_t next = 1; next < starts.size(); ++next)
        times_s.push_back((starts[next] - starts[1]) / sample_rate_hz);
    return times_s;
}

} // namespace

frame::frame(double carrier_hz, double spacing_hz, int fft_size, int subcarriers,
             std::vector<bool> mask, std::vector<int> prefix_samples, int dc_subcarriers,
             std::vector<double> antennas_m, std::vector<double> antenna_heights_m)
    : d_fft_size(fft_size), d_dc_subcarriers(dc_subcarriers),
      d_prefix_samples(std::move(prefix_samples)),
      d_symbol_starts(symbol_starts(fft_size, d_prefix_samples, mask.size())),
      d_grid(carrier_hz, spacing_hz, subcarriers, samples() / (spacing_hz * fft_size * mask.size()),
             mask, window_times_s(d_symbol_starts, spacing_hz * fft_size), std::move(antennas_m),
             std::move(antenna_heights_m)),
      d_shortest_prefix_samples(*std::min_element(d_prefix_samples.begin(), d_prefix_samples.end()))
{
    require(subcarriers <= fft_size, "subcarriers", text("at most fft_size, ", fft_size),
            subcarriers);
    require_between("dc_subcarriers", dc_subcarriers, 0, subcarriers / 2);
    const double bandwidth_hz = subcarriers * spacing_hz;
    require(carrier_hz > bandwidth_hz / 2, "carrier_hz",
            text("over half the bandwidth of ", bandwidth_hz, " Hz"), carrier_hz);
}

int frame::downlink_symbols() const
{
    return static_cast<int>(std::count(mask().begin(), mask().end(), true));
}

} // namespace gr::isac
