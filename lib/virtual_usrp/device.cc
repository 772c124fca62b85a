// SPDX-License-Identifier: GPL-3.0-or-later
// The face that libuhd sees: a device whose property tree is what multi_usrp expects.
#include "dsp/math/require.h"
#include "virtual_usrp/streamers.h"

#include <uhd/device.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

namespace gr::isac::virtual_usrp
{
namespace
{
using dsp::text;
using names = std::vector<std::string>;

constexpr double default_adjustable_clock_hz = 30.72e6;
constexpr int largest_decimation = 512;

double checked_master_clock(const model& model, double rate_hz)
{
    const auto& choices = model.master_clocks_hz;
    if (choices.empty())
        dsp::require_between("master_clock_rate of a " + model.name, rate_hz, 5e6, 61.44e6);
    else if (std::find(choices.begin(), choices.end(), rate_hz) == choices.end()) {
        std::string list;
        for (const double choice_hz : choices)
            list += text(list.empty() ? "" : " or ", choice_hz / 1e6, "e6");
        dsp::require(false, "master_clock_rate of an " + model.name, list, rate_hz);
    }
    return rate_hz;
}

//! Over 128 only even factors work, and over 256 only multiples of four.
uhd::meta_range_t sample_rates(double master_clock_hz)
{
    uhd::meta_range_t rates;
    for (int factor = largest_decimation; factor >= 1; --factor)
        if (factor % (factor > 256 ? 4 : factor > 128 ? 2 : 1) == 0)
            rates.emplace_back(master_clock_hz / factor);
    return rates;
}

class device : public uhd::device
{
public:
    device(const options& options, const std::string& serial)
        : d_model(options.model), d_radio(std::make_shared<radio>(options))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Virtual USRP");
        d_board = _tree->subtree("/mboards/0");
        add_board(serial);
        add_sources(options);
        add_time();
        add_gpio();
        const auto& clocks_hz = d_model.master_clocks_hz;
        d_board->create<double>("tick_rate")
            .set_coercer([this](double rate_hz) { return checked_master_clock(d_model, rate_hz); })
            .add_coerced_subscriber([this](double rate_hz) { d_radio->set_master_clock(rate_hz); })
            .set(options.master_clock_hz.value_or(clocks_hz.empty() ? default_adjustable_clock_hz
                                                                    : clocks_hz.front()));
        add_side(side::rx, "rx", d_model.rx_gain, {d_model.rx_antenna, d_model.tx_antenna});
        add_side(side::tx, "tx", d_model.tx_gain, {d_model.tx_antenna});
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        return std::make_shared<rx_streamer>(d_radio, args);
    }
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        return std::make_shared<tx_streamer>(d_radio, args);
    }
    const std::string& product() const { return d_model.product; }
    bool recv_async_msg(uhd::async_metadata_t& event, double timeout_s) override
    {
        return d_radio->next_event(event, timeout_s);
    }

private:
    uhd::property<std::string>& add_choice(const uhd::fs_path& path, const names& choices)
    {
        d_board->create<names>(path / "options").set(choices);
        return d_board->create<std::string>(path / "value")
            .set_coercer([path, choices](const std::string& value) {
                if (std::find(choices.begin(), choices.end(), value) == choices.end())
                    throw uhd::value_error(text("there is no ", path.leaf(), " ", value));
                return value;
            })
            .set(choices.front());
    }

    //! Like a real radio's, the setting is clipped to its range without a word.
    uhd::property<double>& add_clipped(const uhd::fs_path& path,
                                       const std::function<uhd::meta_range_t()>& range,
                                       bool to_steps)
    {
        d_board->create<uhd::meta_range_t>(path / "range").set_publisher(range);
        return d_board->create<double>(path / "value").set_coercer([range, to_steps](double value) {
            return range().clip(value, to_steps);
        });
    }

    void add_sensor(const uhd::fs_path& path, bool is_locked = true)
    {
        d_board->create<uhd::sensor_value_t>(path).set(
            {path.leaf(), is_locked, "locked", "unlocked"});
    }

    void add_board(const std::string& serial)
    {
        d_board->create<std::string>("name").set("virtual " + d_model.name);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = serial;
        d_board->create<uhd::usrp::mboard_eeprom_t>("eeprom").set(eeprom);
        add_sensor("sensors/ref_locked");
    }

    void add_sources(const options& options)
    {
        names clocks{"internal", "external"}, times{"internal", "none", "external"};
        if (options.has_gpsdo) {
            clocks.emplace_back("gpsdo");
            times.emplace_back("gpsdo");
            add_sensor("sensors/gps_locked", options.gps_is_locked);
            d_board->create<uhd::sensor_value_t>("sensors/gps_time").set_publisher([this] {
                return uhd::sensor_value_t("gps_time", static_cast<int>(d_radio->next_gps_second()),
                                           "seconds");
            });
        }
        auto& clock = add_choice("clock_source", clocks);
        auto& time = add_choice("time_source", times);
        time.add_coerced_subscriber([this](const auto& name) { d_radio->set_time_source(name); });
        if (d_model.runs_mpm())
            time.add_coerced_subscriber([&clock](const auto& name) {
                if (name == "external" || name == "gpsdo")
                    clock.set(name);
            });
    }

    void add_time()
    {
        d_board->create<uhd::time_spec_t>("time/now")
            .set_publisher([this] { return d_radio->time_now(); })
            .add_coerced_subscriber([this](auto time) { d_radio->set_time_now(time); });
        d_board->create<uhd::time_spec_t>("time/pps")
            .set_publisher([this] { return d_radio->time_of_last_pps(); })
            .add_coerced_subscriber([this](auto time) { d_radio->set_time_at_next_pps(time); });
        d_board->create<uhd::time_spec_t>("time/cmd").add_coerced_subscriber([this](auto time) {
            d_radio->set_command_time(time);
        });
    }

    //! An RFNoC radio lists a bank for each daughterboard, of which the first has the connector.
    void add_gpio()
    {
        const uhd::fs_path bank = d_model.is_x410() ? "gpio/GPIOA"
                                  : d_model.rfnoc   ? "gpio/FP0A"
                                                    : "gpio/FP0";
        const auto add_bits = [&](const char* name, std::uint32_t gpio_bank::*attribute) {
            d_board->create<std::uint32_t>(bank / name)
                .set(0)
                .add_coerced_subscriber(
                    [this, attribute](std::uint32_t bits) { d_radio->set_gpio(attribute, bits); });
        };
        add_bits("OUT", &gpio_bank::manual);
        add_bits("ATR_0X", &gpio_bank::idle);
        add_bits("ATR_RX", &gpio_bank::receiving);
        add_bits("ATR_TX", &gpio_bank::sending);
        add_bits("ATR_XX", &gpio_bank::duplex);
        // multi_usrp hands these over as a word a bit. Its word for a bit that selects ATR is GPIO.
        const auto add_words = [&](const char* name, std::uint32_t gpio_bank::*attribute,
                                   const char* zero, const std::string& one) {
            d_board->create<names>(bank / name)
                .set(names(32, zero))
                .add_coerced_subscriber([this, attribute, one](const names& words) {
                    std::uint32_t bits = 0;
                    for (size_t line = 0; line < words.size(); ++line)
                        bits |= std::uint32_t{words[line] == one} << line;
                    d_radio->set_gpio(attribute, bits);
                });
        };
        add_words("CTRL", &gpio_bank::follows_atr, "ATR", "GPIO");
        add_words("DDR", &gpio_bank::is_output, "INPUT", "OUTPUT");
    }

    //! An X410 offers its whole range at any frequency, and has 38 dB of it up to 500 MHz.
    double most_gain_db(side which, const uhd::fs_path& end) const
    {
        if (which == side::tx)
            return d_model.tx_gain.max_db;
        const bool is_low = d_board->access<double>(end / "freq/value").get() <= 500e6;
        return d_model.is_x410() && is_low ? 38 : d_model.rx_gain.max_db;
    }

    void add_side(side which, const std::string& x, gain_limits gain, const names& antennas)
    {
        const auto fixed = [](double low, double high, double step = 0) {
            return [=] { return uhd::meta_range_t(low, high, step); };
        };
        const auto rates = [this] {
            return sample_rates(d_board->access<double>("tick_rate").get());
        };
        uhd::usrp::subdev_spec_t channels;
        for (int index = 0; index < d_model.channels; ++index) {
            channels.emplace_back("A", text(index));
            const uhd::fs_path dsp = text(x, "_dsps/", index);
            const uhd::fs_path end = text("dboards/A/", x, "_frontends/", index);
            d_board->create<std::string>(end / "name").set("virtual " + x);
            add_choice(end / "antenna", antennas);
            add_sensor(end / "sensors/lo_locked");
            add_clipped(end / "bandwidth", fixed(200e3, 400e6), false).set(400e6);
            add_clipped(end / "freq", fixed(d_model.lowest_hz, d_model.highest_hz), false)
                .add_coerced_subscriber([=](double hz) { d_radio->tune(which, index, hz); })
                .set(1e9);
            d_board->create<uhd::meta_range_t>(end / "gains/PGA/range")
                .set({0, gain.max_db, gain.step_db});
            d_board->create<double>(end / "gains/PGA/value")
                .set_coercer([=](double db) {
                    return uhd::meta_range_t(0, most_gain_db(which, end), gain.step_db)
                        .clip(db, true);
                })
                .add_coerced_subscriber([=](double db) { d_radio->set_gain(which, db); })
                .set(0);
            add_clipped(dsp / "freq", fixed(0, 0), false).set(0);
            add_clipped(dsp / "rate", rates, true)
                .add_coerced_subscriber([=](double hz) { d_radio->set_rate(which, hz); })
                .set(1e6);
        }
        d_board->create<uhd::usrp::subdev_spec_t>(x + "_subdev_spec").set(channels);
        d_board->create<int>(x + "_codecs/A/gains");
    }

    model d_model;
    std::shared_ptr<radio> d_radio;
    uhd::property_tree::sptr d_board;
};

//! By serial. Blocks that share a device must find the same, whatever model the later ones name.
struct {
    std::mutex mutex;
    std::map<std::string, std::weak_ptr<device>> devices;
} opened;

//! Answers to `type=virtual` alone, so a search for real radios never finds it.
uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") != "virtual")
        return {};
    uhd::device_addr_t found;
    found["type"] = "virtual";
    found["serial"] = hint.get("serial", "virtual");
    for (const model& known : models())
        if (known.name == hint.get("model", models().front().name))
            found["product"] = known.product;
    const std::lock_guard held(opened.mutex);
    if (const auto entry = opened.devices.find(found["serial"]); entry != opened.devices.end()) {
        if (const auto open = entry->second.lock())
            found["product"] = open->product();
        else
            opened.devices.erase(entry);
    }
    return {found};
}

uhd::device::sptr make(const uhd::device_addr_t& address)
{
    std::map<std::string, std::string> arguments;
    for (const std::string& key : address.keys())
        arguments[key] = address[key];
    try {
        arguments.erase("product");
        const auto made =
            std::make_shared<device>(options(argument_reader(arguments)), address["serial"]);
        const std::lock_guard held(opened.mutex);
        opened.devices[address["serial"]] = made;
        return made;
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(text("virtual USRP: ", error.what()));
    }
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(find, make, uhd::device::USRP);
}

} // namespace gr::isac::virtual_usrp
