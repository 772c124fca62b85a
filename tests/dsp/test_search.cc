// SPDX-License-Identifier: GPL-3.0-or-later
// The joint search, and what the sensitivity says of it.
#include "plain.h"
#include <gnuradio/isac/detector.h>

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>

namespace gr::isac::dsp::test
{
namespace
{

//! Places are in resolution cells.
struct small_radar {
    static constexpr int subcarriers = 48, symbols = 70, elements = subcarriers * 52;

    small_radar()
    {
        settings.clutter.kind = "eca-c";
        settings.periodogram.max_range_m = 24 * cell_m;
        settings.periodogram.max_speed_mps = 20 * cell_mps;
        begin_frame();
    }

    void begin_frame(double leakage = 30)
    {
        csi = white_noise(random, subcarriers * symbols);
        add_point(layout, {0, 0, leakage}, csi);
    }
    void add(double range, double velocity, double snr_db)
    {
        const double size = std::sqrt(std::pow(10, snr_db / 10) / elements);
        add_point(layout,
                  {range * cell_m, velocity * cell_mps, size * rotation(random() % 360 / 360.0)},
                  csi);
    }
    detections detect() { return detector(layout, settings).detect(csi.data()); }
    //! To the nearest target.
    double distance(const detections& found, double range, double velocity) const
    {
        double least = HUGE_VAL;
        for (const peak& target : found.targets)
            least = std::min(least, std::hypot(target.range_m / cell_m - range,
                                               target.velocity_mps / cell_mps - velocity));
        return least;
    }

    const grid layout = tdd_grid(subcarriers, symbols, 35, 26);
    const double cell_m = layout.range_resolution_m(), cell_mps = layout.velocity_resolution_mps();
    detector_settings settings;
    std::mt19937 random{22};
    cvector csi;
};

} // namespace

TEST_CASE_FIXTURE(small_radar,
                  "the search resolves half a cell, with or without a body in the frame")
{
    for (const int parts : {0, 12}) {
        INFO(parts);
        begin_frame();
        add(18.2, -11.3, 48);
        add(18.55, -10.95, 46);
        for (int part = 0; part < parts; ++part)
            add(5 + 0.11 * (part * 5 % 12), 7 + 0.7 * part, 30);
        const detections found = detect();
        CHECK(distance(found, 18.2, -11.3) < 0.06);
        CHECK(distance(found, 18.55, -10.95) < 0.06);
        CHECK((parts > 0 || found.targets.size() == 2));
    }
}

TEST_CASE_FIXTURE(small_radar, "noise gives about pfa targets a resolution cell")
{
    settings.pfa = 1e-3;
    size_t count = 0;
    for (int frame = 0; frame < 60; ++frame) {
        begin_frame();
        count += detect().targets.size();
    }
    const double expected = 60 * 24 * 40 * settings.pfa;
    CHECK((count > 0.3 * expected && count < 1.3 * expected));
}

TEST_CASE_FIXTURE(small_radar, "a mover is found over the stated sensitivity, and not under it")
{
    const sensitivity stated = detect().sensitivity;
    REQUIRE(stated.state == "clear");
    CHECK(stated.noise_power * elements == doctest::Approx(1).epsilon(0.2));
    for (const double offset_db : {-3.0, 3.0}) {
        int hits = 0;
        for (int frame = 0; frame < 40; ++frame) {
            begin_frame();
            add(9 + 0.1 * frame, 5 + 0.3 * frame, stated.thermal_limit_db + offset_db);
            hits += distance(detect(), 9 + 0.1 * frame, 5 + 0.3 * frame) < 1;
        }
        CHECK((offset_db < 0 ? hits < 12 : hits > 32));
    }
}

TEST_CASE_FIXTURE(small_radar, "what blinds the radar is named")
{
    begin_frame(0);
    CHECK(detect().sensitivity.cause == "no_direct_path");

    begin_frame();
    for (int mover = 0; mover < 6; ++mover)
        add(3.3 + 3.5 * mover, 17 - 6.1 * mover, 40);
    settings.check.max_targets = 2;
    CHECK(detect().sensitivity.cause == "crowded");
}

} // namespace gr::isac::dsp::test
