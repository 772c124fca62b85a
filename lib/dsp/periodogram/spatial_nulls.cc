// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram/spatial_nulls.h"

#include "dsp/math/gamma.h"
#include "dsp/math/median.h"
#include "dsp/math/products.h"
#include "dsp/math/simd.h"
#include "dsp/math/threads.h"
#include "dsp/math/window.h"
#include "dsp/periodogram/map_layout.h"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

namespace gr::isac::dsp
{
namespace
{

//! The Hann window's noise bandwidth, rounded up: delays this many cells apart are independent.
constexpr int hann_cells = 2;

struct snapshots {
    long size() const { return probes * delays; }

    long antennas = 0, probes = 0, delays = 0;
    //! In that order.
    cvector values;
    //! The power of all that an antenna received, in the same units.
    double received = 0;
    //! The share of the elements that all three symbols of a probe have.
    double whole_share = 0;
};

const antenna_csi& as_measured(const antenna_csi& csi)
{
    return csi.unfilled ? *csi.unfilled : csi;
}

inline bool are_measured(const cfloat* a, const cfloat* b, const cfloat* c)
{
    return int{size_bits(a) != 0} & int{size_bits(b) != 0} & int{size_bits(c) != 0};
}

//! Three symbols, and how many subcarriers all of them have.
struct probe {
    int symbols[3];
    int shared;
};

//! From one measured symbol, at the shortest spacing at which its pilots repeat.
probe probe_from(const cfloat* values, long width, const std::vector<int>& symbols, size_t first)
{
    constexpr size_t slot_symbols = 14;
    const int own = width - count_zeros(values + symbols[first] * width, width);
    probe best{{}, -1};
    for (size_t step = 1;
         step <= slot_symbols && first + 2 * step < symbols.size() && best.shared < own; ++step) {
        probe next{{symbols[first], symbols[first + step], symbols[first + 2 * step]}, 0};
        const cfloat *a = values + next.symbols[0] * width, *b = values + next.symbols[1] * width,
                     *c = values + next.symbols[2] * width;
        for (long k = 0; k < width; ++k)
            next.shared += are_measured(a + k, b + k, c + k);
        // Under a random load, the nearest symbols are as good as any and hold less of a mover.
        best = next.shared > 1.5 * best.shared ? next : best;
    }
    return best;
}

//! Evenly spread. Those that span a gap are taken only if need be.
std::vector<probe> choose_probes(const cfloat* values, long width, const std::vector<int>& symbols,
                                 size_t wanted)
{
    std::vector<int> all, tight;
    for (size_t index = 0; index + 2 < symbols.size(); index += 3) {
        all.push_back(index);
        if (symbols[index + 2] - symbols[index] == 2)
            tight.push_back(index);
    }
    const std::vector<int>& from = 2 * tight.size() >= all.size() ? tight : all;
    std::vector<probe> probes(std::min(wanted, from.size()));
    for (size_t n = 0; n < probes.size(); ++n)
        probes[n] = probe_from(values, width, symbols,
                               from[(2 * n + 1) * from.size() / (2 * probes.size())]);
    return probes;
}

//! Zero where an element is missing in any of the three.
ISAC_KERNEL void second_difference(const cfloat* a, const cfloat* b, const cfloat* c,
                                   const float* window, cfloat* out, long count)
{
    const auto parts = [](const cfloat* values) { return reinterpret_cast<const float*>(values); };
#pragma omp simd
    for (long k = 0; k < count; ++k)
        for (long at = 2 * k; at < 2 * k + 2; ++at)
            reinterpret_cast<float*>(out)[at] =
                zero_if(!are_measured(a + k, b + k, c + k),
                        window[k] * (parts(a)[at] - 2 * parts(b)[at] + parts(c)[at]));
}

snapshots take_snapshots(int width, const array_csi& csi, const std::vector<int>& symbols,
                         const std::vector<double>& gains, covariance_effort effort)
{
    const int size = fast_fft_size(width);
    const std::vector<probe> probes =
        choose_probes(as_measured(csi.front()).values, width, symbols,
                      std::max(effort.probes, effort.snapshots * hann_cells / width));
    snapshots taken;
    taken.antennas = gains.size();
    taken.probes = probes.size();
    for (const probe& one : probes)
        taken.whole_share += double(one.shared) / width / taken.probes;
    // What missing elements spread is known only if no echo lies between the delays.
    const long step = taken.whole_share < 0.95
                          ? hann_cells
                          : std::max<long>(hann_cells, taken.probes * width / effort.snapshots);
    taken.delays = size / step;

    taken.values.resize(taken.antennas * taken.size());
    const std::vector<float> window = make_window("hann", width);
    std::vector<double> energies(taken.antennas);
    for_each_task(taken.antennas, [&](long antenna) {
        const antenna_csi& own = as_measured(csi[antenna]);
        fft transform(size, fft::direction::inverse);
        cvector three[3] = {cvector(width), cvector(width), cvector(width)};
        cfloat* next = taken.values.data() + antenna * taken.size();
        for (const probe& one : probes) {
            for (int index = 0; index < 3; ++index) {
                const int symbol = one.symbols[index];
                rotate(own.values + long{symbol} * width,
                       own.pending.factor(symbol) * float(gains[antenna]), three[index].data(),
                       width);
            }
            for (const int k : own.pending.blanked_subcarriers)
                three[0][k] = 0;
            energies[antenna] += energy(three[1]);
            second_difference(three[0].data(), three[1].data(), three[2].data(), window.data(),
                              transform.input(), width);
            transform.execute();
            for (long delay = 0; delay < taken.delays; ++delay)
                *next++ = transform.output()[delay * step];
        }
    });
    taken.received = std::accumulate(energies.begin(), energies.end(), 0.0) /
                     std::max(taken.antennas * taken.probes, 1L);
    return taken;
}

//! The power at each delay, after the nulls.
std::vector<float> delay_powers(const snapshots& taken, const std::vector<spatial_null>& nulls)
{
    cvector values = taken.values;
    for (const spatial_null& null : nulls)
        apply_null(null, values.data(), taken.size(), taken.size());
    std::vector<float> sums(taken.delays);
    for (size_t first = 0; first < values.size(); first += taken.delays)
        add_powers(&values[first], sums.data(), taken.delays);
    return sums;
}

//! Sets the delays that show an echo to zero. Returns how many snapshots are left.
//! \param looks how many independent powers of noise each delay has at least
long drop_echoes(snapshots& taken, const std::vector<float>& powers, double looks)
{
    std::vector<float> kept;
    std::copy_if(powers.begin(), powers.end(), std::back_inserter(kept),
                 [](float power) { return power > 0; });
    if (kept.empty())
        return 0;
    // The lower quartile, since a narrow band's delays may mostly hold echoes.
    const double limit = ranked(kept.data(), kept.size(), kept.size() / 4) *
                         gamma_quantile(looks, tuning::echo_sigmas) /
                         gamma_quantile(looks, quartile_sigmas);
    long left = 0;
    for (int delay = 0; delay < taken.delays; ++delay) {
        left += powers[delay] > 0 && powers[delay] <= limit;
        for (size_t at = delay; at < taken.values.size() && powers[delay] > limit;
             at += taken.delays)
            taken.values[at] = 0;
    }
    return left * taken.probes;
}

//! The sum of a * conj(b). Single precision would limit the depth of a null.
ISAC_KERNEL cdouble precise_product(const float* a, const float* b, long count)
{
    double real = 0, imaginary = 0;
#pragma omp simd reduction(+ : real, imaginary)
    for (long n = 0; n < count; ++n) {
        real += double(a[2 * n]) * b[2 * n] + double(a[2 * n + 1]) * b[2 * n + 1];
        imaginary += double(a[2 * n + 1]) * b[2 * n] - double(a[2 * n]) * b[2 * n + 1];
    }
    return {real, imaginary};
}

//! Its lower triangle.
Eigen::MatrixXcd covariance_of(const snapshots& taken, long count)
{
    const long antennas = taken.antennas;
    const auto floats = [&](long n) {
        return reinterpret_cast<const float*>(&taken.values[n * taken.size()]);
    };
    Eigen::MatrixXcd sums = Eigen::MatrixXcd::Zero(antennas, antennas);
    for (long i = 0; i < antennas; ++i)
        for (long j = 0; j <= i; ++j)
            sums(i, j) = precise_product(floats(i), floats(j), taken.size());
    return sums / count;
}

//! How many times their mean the largest of so many eigenvalues of white noise may be.
double by_chance(long dimensions, double count)
{
    return tuning::least_nulled_excess * std::pow(1 + std::sqrt(dimensions / count), 2);
}

std::vector<spatial_null> nulls_in(const snapshots& taken, long count)
{
    const long antennas = taken.antennas;
    // With missing elements, the delays repeat each other.
    const double independent = count * taken.whole_share;
    if (!(independent >= 2 * antennas) || !std::isfinite(energy(taken.values)))
        return {};
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(covariance_of(taken, count));
    const Eigen::VectorXd& rising = solver.eigenvalues();
    const double least = std::max(tuning::least_noise_share * taken.received,
                                  tuning::deepest_null * rising[antennas - 1]);
    const auto mean_of = [&](long first) { return std::max(least, rising.head(first).mean()); };
    long white = antennas;
    while (white > 1 && rising[white - 1] > by_chance(white, independent) * mean_of(white - 1))
        --white;
    std::vector<spatial_null> nulls;
    for (long k = antennas - 1; k >= white; --k) {
        const auto direction = solver.eigenvectors().col(k);
        nulls.push_back(
            {{direction.begin(), direction.end()}, std::sqrt(mean_of(white) / rising[k])});
    }
    return nulls;
}

//! The energy of all snapshots in the beam of a null.
double energy_along(const spatial_null& null, const snapshots& taken)
{
    cvector along(taken.size());
    for (long n = 0; n < taken.antennas; ++n)
        add_scaled(cfloat(std::conj(null.direction[n])), &taken.values[n * taken.size()],
                   along.data(), along.size());
    return energy(along);
}

//! Elements that are missing at random spread that share of a mover over all delays.
bool is_spread_of_movers(const spatial_null& null, const snapshots& all, const snapshots& quiet,
                         long count)
{
    const double in_quiet = energy_along(null, quiet) / count;
    const double of_echoes = energy_along(null, all) / all.size() - in_quiet;
    return in_quiet * (1 - null.factor * null.factor) * all.whole_share <
           tuning::spread_margin * (1 - all.whole_share) * of_echoes;
}

} // namespace

void apply_null(const spatial_null& null, cfloat* first, long stride, int count)
{
    cvector beam, along(count);
    for (const cdouble weight : null.direction)
        beam.emplace_back(std::conj(weight));
    add_rows(first, stride, beam.data(), beam.size(), along.data(), count);
    for (size_t n = 0; n < beam.size(); ++n)
        add_scaled(cfloat((null.factor - 1) * null.direction[n]), along.data(), first + n * stride,
                   count);
}

std::vector<spatial_null> find_nulls(const grid& grid, const array_csi& csi,
                                     const std::vector<int>& symbols,
                                     const std::vector<double>& gains, covariance_effort effort)
{
    if (gains.size() == 1)
        return {};
    const snapshots all = take_snapshots(grid.subcarriers(), csi, symbols, gains, effort);
    snapshots quiet = all;
    std::vector<spatial_null> nulls =
        nulls_in(quiet, drop_echoes(quiet, delay_powers(quiet, {}), quiet.probes));
    if (nulls.empty())
        return nulls;
    // Movers that the interference has hidden show now.
    const long count =
        drop_echoes(quiet, delay_powers(quiet, nulls), quiet.probes * quiet.antennas);
    nulls = nulls_in(quiet, count);
    const auto is_spread = [&](const spatial_null& null) {
        return is_spread_of_movers(null, all, quiet, count);
    };
    nulls.erase(std::remove_if(nulls.begin(), nulls.end(), is_spread), nulls.end());
    return nulls;
}

} // namespace gr::isac::dsp
