// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/steadying/scene_projection.h"
#include "dsp/steadying/steadier.h"
#include "dsp/waveform/paths.h"
#include "plain.h"

#include <doctest/doctest.h>

#include <cstdlib>
#include <utility>

namespace gr::isac::dsp::test
{
namespace
{

//! Leakage of 37 dB an element, a wall, and movers, before the radio and its noise.
struct rough_radio {
    static constexpr int subcarriers = 96, symbols = 280;

    rough_radio()
    {
        add_point(layout, {0, 0, 70}, csi);
        add_point(layout, {9 * cell_m, 0, 12}, csi);
    }

    //! \param factor_of a symbol and a subcarrier's offset, as a share of the band
    template <class Factor>
    void receive(Factor factor_of)
    {
        const cvector noise = white_noise(random, csi.size());
        for (int n = 0; n < symbols * subcarriers; ++n)
            if (csi[n] != cfloat())
                csi[n] = csi[n] * cfloat(factor_of(n / subcarriers,
                                                   1.0 * (n % subcarriers) / subcarriers - 0.5)) +
                         noise[n];
    }

    //! Slots of 7 symbols, of which one in three has a part of the band.
    void load_lightly()
    {
        for (int slot = 0; slot < symbols / 7; ++slot) {
            const int width = slot % 3 ? 0 : 24 + random() % 48,
                      first = random() % (subcarriers - width);
            for (int n = 0; n < 7 * subcarriers; ++n)
                if (n % subcarriers < first || n % subcarriers >= first + width)
                    csi[7 * slot * subcarriers + n] = 0;
        }
    }

    const grid layout = tdd_grid(subcarriers, symbols, 35, 28);
    const double cell_m = layout.range_resolution_m(), cell_mps = layout.velocity_resolution_mps();
    std::mt19937 random{5};
    cvector csi;
    steadier steadying{layout};
};

//! The Hann-windowed power delay profile of paths (cells, amplitude), with four bins to a cell.
std::vector<float> profile_of(const std::vector<std::pair<double, double>>& paths)
{
    std::vector<float> powers;
    for (int bin = 0; bin < 256; ++bin) {
        cdouble sum = 0;
        for (const auto& [cells, amplitude] : paths)
            for (int k = -32; k < 32; ++k)
                sum += amplitude * std::pow(std::cos(M_PI * k / 64), 2) *
                       rotation((bin / 4.0 - cells) * k / 64);
        powers.push_back(std::norm(sum) + 1e-3);
    }
    return powers;
}

} // namespace

TEST_CASE_FIXTURE(rough_radio, "steadying finds the radio's gains, and leaves near movers out")
{
    add_point(layout, {0.5 * cell_m, 11.3 * cell_mps, 0.7}, csi);
    add_point(layout, {1.1 * cell_m, -23.6 * cell_mps, 0.5}, csi);
    const auto gain = [](int symbol, double) {
        return std::polar(1 + 0.01 * (symbol % 35 < 5), 0.02 * std::sin(symbol / 9.0));
    };
    receive(gain);
    steadying.steady(csi.data(), nullptr, {});
    REQUIRE(steadying.report().is_corrected);
    cvector left;
    for (int symbol = 0; symbol < symbols; ++symbol)
        if (layout.mask()[symbol])
            left.push_back(steadying.pending().factor(symbol) * cfloat(gain(symbol, 0)));
    const cdouble mean = dot(cvector(left.size(), 1), left) / double(left.size());
    // Twice the Cramer-Rao bound, since the fit's noise is put back. The movers would give 9 times
    // it.
    const double bound = left.size() / (subcarriers * (70.0 * 70 + 12 * 12));
    CHECK(std::pow(error_of(left, left.size(), [&](int) { return mean; }), 2) < 2.7 * bound);
}

TEST_CASE_FIXTURE(rough_radio, "a steady radio is left alone, however light its load")
{
    add_point(layout, {4.7 * cell_m, 6.2 * cell_mps, 2}, csi);
    load_lightly();
    receive([](int, double) { return 1.0; });
    CHECK(steadying.steady(csi.data(), nullptr, {}) == csi.data());
    CHECK(steadying.report().has_reference);
    CHECK(!steadying.report().is_corrected);
}

TEST_CASE_FIXTURE(rough_radio, "with a clock of its own, the direct path ends at range zero")
{
    add_point(layout, {20 * cell_m, 7.5 * cell_mps, 150}, csi);
    const cvector sent = csi;
    receive([](int symbol, double offset) {
        return rotation(0.37 * symbol - offset * (5 + symbol % 4));
    });
    cvector storage;
    const cfloat* aligned = steadying.steady(csi.data(), nullptr, {true, false});
    aligned = steadying.pending().applied(layout, aligned, storage);
    // The wall's sidelobe moves the direct path's top, alike in all symbols: by under 0.01 cells.
    std::vector<cdouble> common(subcarriers);
    std::vector<double> energies(subcarriers);
    for (size_t n = 0; n < sent.size(); ++n) {
        common[n % subcarriers] += aligned[n] * std::conj(sent[n]);
        energies[n % subcarriers] += std::norm(sent[n]);
    }
    for (int k = 0; k < subcarriers; ++k)
        CHECK(std::abs((common[k] /= energies[k]) - 1.0) < M_PI * 0.01);
    const auto wanted = [&](int n) { return common[n % subcarriers] * cdouble(sent[n]); };
    CHECK(std::pow(error_of(aligned, sent.size(), wanted), 2) < 1.1 * subcarriers * symbols * 0.8);
}

TEST_CASE_FIXTURE(rough_radio,
                  "the scene's projection takes out gains and what stands, and no more")
{
    load_lightly();
    element_reader reader(layout, csi.data(), nullptr);
    const sub_bands bands(reader, static_scene(reader, probes(reader)), 0);
    const cvector scene = white_noise(random, bands.count),
                  still = white_noise(random, bands.count);
    const scene_projection projection(bands, scene, cvector(bands.size(), 1));
    const scene_projection::term mover{white_noise(random, bands.size()),
                                       white_noise(random, bands.count)};
    cvector moving, all;
    for (const cfloat factor : mover.series) {
        const cfloat gain = white_noise(random, 1).front();
        for (int band = 0; band < bands.count; ++band) {
            moving.push_back(factor * mover.shape[band]);
            all.push_back(moving.back() + gain * scene[band] + still[band]);
        }
    }
    const cvector rest = projection.weighted_rest(moving);
    CHECK(error_of(projection.weighted_rest(all), rest.size(), [&](int n) { return rest[n]; }) <
          0.01 * std::sqrt(energy(rest)));
    const double left = dot(moving, rest).real();
    CHECK(left > 0.8 * weighted_energy(moving.data(), bands.weights.data(), moving.size()));
    CHECK(projection.gram({mover}).front().real() == doctest::Approx(left).epsilon(1e-3));
}

TEST_CASE("the direct path is the first within 20 dB of the strongest")
{
    const std::vector<float> powers = profile_of({{-6, 0.08}, {-2, 0.13}, {5, 1}, {9, 0.5}});
    const auto at = [&](long bin) { return powers[wrap(bin, powers.size())]; };
    CHECK(direct_path_bin(at, 20, 64, [](long) { return true; }) == -8);
    CHECK(direct_path_bin(at, 20, 64, [](long bin) { return bin != -8; }) == 20);
}

TEST_CASE("a receiver lags if it has the whole scene late, and not if it lacks an echo")
{
    const std::vector<float> reference = profile_of({{0, 1}, {7, 0.3}});
    for (const double cells : {-3.0, 0.6, 12.4})
        CHECK(std::abs(lag_cells(reference, profile_of({{cells, 0.4}, {7 + cells, 0.12}}), 4) -
                       cells) < 0.03);
    CHECK(lag_cells(reference, profile_of({{0.2, 1}, {7.2, 0.3}}), 4) == 0);
    CHECK(lag_cells(reference, profile_of({{7, 0.3}}), 4) == 0);
    CHECK(lag_cells(reference, profile_of({}), 4) == 0);
}

} // namespace gr::isac::dsp::test
