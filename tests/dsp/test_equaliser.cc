// SPDX-License-Identifier: GPL-3.0-or-later
// The link's equaliser, against a channel and two clocks that are known.
#include "dsp/link/equaliser.h"
#include "plain.h"

#include <doctest/doctest.h>

#include <cstdlib>
#include <utility>

namespace gr::isac::dsp::test
{
namespace
{

struct equalised_link {
    static constexpr int size = 256, subcarriers = 192, symbols = 56;

    //! The known points through the paths, a phase and a delay, with noise 30 dB down.
    cvector heard(double turns, double delay_samples)
    {
        cvector values = white_noise(random, subcarriers, 1e-3);
        for (const int column : layout.used_columns())
            for (const auto& [path_samples, amplitude] : paths)
                values[column] +=
                    layout.known_points()[column] *
                    cfloat(amplitude * rotation(turns - (path_samples + delay_samples) *
                                                            (column - subcarriers / 2) / size));
        return values;
    }
    void start() { equaliser.start(heard(0, 0).data(), layout.known_points().data()); }
    bool align(int symbol, cvector& values)
    {
        return equaliser.align(symbol, layout.pilot_columns(symbol), layout.known_points().data(),
                               values.data());
    }

    const frame numerology{3.7e9,
                           30e3,
                           size,
                           subcarriers,
                           std::vector<bool>(symbols, true),
                           std::vector<int>(symbols, 18)};
    const link::layout layout{numerology, 6};
    link::equaliser equaliser{layout};
    std::vector<std::pair<double, double>> paths{{0, 1}, {5.4, 0.4}};
    std::mt19937 random{3};
};

} // namespace

TEST_CASE_FIXTURE(equalised_link, "a link's pilots give the errors of carrier and clock")
{
    constexpr double turns_per_sample = 2e-4, delay_per_sample = 4e-5;
    start();
    for (int symbol = 2; symbol < symbols; ++symbol) {
        const double samples = numerology.symbol_start(symbol - 1);
        cvector values = heard(turns_per_sample * samples, delay_per_sample * samples);
        REQUIRE(align(symbol, values));
        const cvector still = heard(0, 0);
        CHECK(std::pow(error_of(values, subcarriers, [&](int n) { return still[n]; }), 2) <
              3e-3 * subcarriers);
    }
    CHECK(equaliser.turns_per_sample() / turns_per_sample == doctest::Approx(1).epsilon(1e-3));
    CHECK(equaliser.delay_per_sample() / delay_per_sample == doctest::Approx(1).epsilon(1e-2));

    cvector noise = white_noise(random, subcarriers);
    CHECK(!align(symbols - 1, noise));
}

TEST_CASE_FIXTURE(equalised_link,
                  "a link counts its delays from the direct path, not the strongest")
{
    paths = {{2.3, 0.25}, {13, 1}};
    start();
    CHECK(std::abs(equaliser.take_direct_path() - 2.3) < 0.2);
}

} // namespace gr::isac::dsp::test
