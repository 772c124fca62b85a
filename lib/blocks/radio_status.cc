// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_status.h"

#include <cmath>
#include <iomanip>
#include <ios>
#include <sstream>
#include <utility>

namespace gr::isac::radio
{
namespace
{
// Long enough to be read: two seconds with the presets.
constexpr int advice_frames = 40;
constexpr double advice_step_db = 3;
} // namespace

void status::notice(symptom seen)
{
    if (seen <= d_symptom) {
        d_symptom = seen;
        d_frames_left = advice_frames;
    }
}

void status::forget(symptom gone)
{
    if (d_symptom == gone)
        d_symptom = symptom::none;
}

void status::advise_more_power(double shortfall_db)
{
    if (std::abs(shortfall_db - static_cast<double>(d_advised_rise_db)) > advice_step_db)
        d_advised_rise_db = std::lround(shortfall_db);
}

void status::age()
{
    if (--d_frames_left <= 0)
        d_symptom = symptom::none;
}

std::string status::text() const
{
    std::ostringstream line;
    line << std::fixed << std::setprecision(2) << "frames " << frames_done << ", lost "
         << frames_lost << ", dropped " << frames_dropped;
    if (slips)
        line << " | slips " << *slips;
    else
        line << " | late " << late_bursts << ", underflows " << underflows << ", overflows "
             << overflows;
    line << " | clipped " << 100 * clipped_share << "%" << std::setprecision(0);
    for (const auto& [name, level_dbfs] :
         {std::pair{"direct path", direct_path_dbfs}, std::pair{"noise", noise_floor_dbfs}}) {
        line << ", " << name << ' ';
        if (level_dbfs)
            line << *level_dbfs << " dBFS";
        else
            line << "none";
    }
    if (tx_gain_db && rx_gain_db)
        line << std::defaultfloat << std::setprecision(4) << " | gains: transmit " << *tx_gain_db
             << ", receive " << *rx_gain_db << " dB" << (gains_are_changing ? ", changing" : "");
    for (const int antenna : dead_antennas)
        line << " | antenna " << antenna << " is dead";
    for (size_t antenna = 0; antenna < lags_samples.size(); ++antenna)
        if (const double lag = lags_samples[antenna]; lag != 0)
            line << std::fixed << std::setprecision(1) << " | antenna " << antenna << " is "
                 << std::abs(lag) << " samples " << (lag > 0 ? "late" : "early");
    if (calibrated == false)
        line << " | angles uncalibrated";
    return line.str();
}

std::string status::advice() const
{
    switch (d_symptom) {
    case symptom::wrong_setting:
        return setting_error;
    case symptom::no_samples:
        return "No samples are coming from the radio: check its USB or Ethernet link and its "
               "clock source, and give a UHD Source no start time.";
    case symptom::saturation:
        return "The receiver is in saturation: lower the receive gain, then the transmit gain, or "
               "add attenuation.";
    case symptom::late_bursts:
        return "Samples reach the transmitter late: lower the sample rate, or free the processor "
               "and the link.";
    case symptom::overflows:
        return "The radio overflows because samples are fetched too slowly: lower the sample rate, "
               "or enlarge the link's buffers.";
    case symptom::slips:
        return "Samples go missing or come twice between transmitter and receiver: lower the "
               "sample rate, or free the processor and the link.";
    case symptom::mirrored_spectrum:
        return "The received spectrum is a mirror image of the sent one, as swapped I and Q or a "
               "converter make it: switch --mirrored, or conjugate the received samples.";
    case symptom::dead_antenna: {
        std::string names;
        for (const int antenna : dead_antennas)
            names += (names.empty() ? "" : ", ") + std::to_string(antenna);
        return "The direct path does not reach every antenna: check the cable and port of "
               "antenna " +
               names + ", counted from 0.";
    }
    case symptom::no_direct_path:
        return "There is no direct path from transmitter to receiver: check the cables, antenna "
               "ports and channel, raise the transmit gain or give it a ceiling to rise to "
               "(--max-tx-gain), or set the delay by hand.";
    case symptom::retuned:
        return "The radio is tuned more than 1% off the frame's carrier, and velocities are off by "
               "as much: restart with the new carrier.";
    case symptom::slow_receiver:
        return "Frames are dropped because the processing is slower than the radio: search a "
               "smaller region, or lower the sample rate.";
    case symptom::low_receive_gain:
        return "The signal is so far under full scale that the converter's noise may count: raise "
               "the receive gain, or leave it automatic.";
    case symptom::weak_direct_path:
        return "The direct path is weak, and so are the echoes: raise the transmit gain by about " +
               std::to_string(d_advised_rise_db) +
               " dB, or give it a ceiling that allows that (--max-tx-gain).";
    case symptom::no_direct_phase:
        return "Not every antenna hears the direct path, so angles are uncalibrated: check each "
               "receiver's cable and port, or turn the transmitting antenna a little towards them.";
    case symptom::uncalibrated:
        return "Angles are uncalibrated, and count from the transmitting antenna's direction: give "
               "a calibration (--calibration), or make one (--save-calibration).";
    case symptom::none:
        break;
    }
    return "";
}

pmt::pmt_t status::to_pmt() const
{
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        dict = pmt::dict_add(dict, pmt::intern(key), value);
    };
    const auto add_if_known = [&](const char* key, std::optional<double> value) {
        if (value)
            add(key, pmt::from_double(*value));
    };
    add("frames_done", pmt::from_long(frames_done));
    add("frames_lost", pmt::from_long(frames_lost));
    add("frames_dropped", pmt::from_long(frames_dropped));
    add("late_bursts", pmt::from_long(late_bursts));
    add("underflows", pmt::from_long(underflows));
    add("overflows", pmt::from_long(overflows));
    if (slips)
        add("slips", pmt::from_long(*slips));
    add("clipped_share", pmt::from_double(clipped_share));
    add_if_known("peak_dbfs", peak_dbfs);
    add_if_known("direct_path_dbfs", direct_path_dbfs);
    add_if_known("noise_floor_dbfs", noise_floor_dbfs);
    add_if_known("delay_samples", delay_samples);
    add_if_known("tx_gain_db", tx_gain_db);
    add_if_known("rx_gain_db", rx_gain_db);
    if (calibrated)
        add("calibrated", pmt::from_bool(*calibrated));
    if (!direct_phases_deg.empty())
        add("direct_phases_deg", pmt::init_f64vector(direct_phases_deg.size(), direct_phases_deg));
    if (!lags_samples.empty()) {
        add("lags_samples", pmt::init_f64vector(lags_samples.size(), lags_samples));
        add("dead_antennas", pmt::init_s32vector(dead_antennas.size(), dead_antennas));
    }
    add("text", pmt::intern(text()));
    add("advice", pmt::intern(advice()));
    return dict;
}

} // namespace gr::isac::radio
