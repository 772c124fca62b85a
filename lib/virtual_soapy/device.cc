// SPDX-License-Identifier: GPL-3.0-or-later
// The face that SoapySDR sees.
#include "virtual_soapy/board.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

namespace gr::isac::virtual_soapy
{
namespace
{
using names = std::vector<std::string>;
using SoapySDR::Kwargs;

SoapySDR::RangeList ranges_of(const span_hz& span)
{
    if (span.step == 0)
        return {{span.lowest, span.highest}};
    SoapySDR::RangeList ranges;
    for (double value = span.lowest; value <= span.highest; value += span.step)
        ranges.emplace_back(value, value);
    return ranges;
}

side side_of(int direction)
{
    return direction == SOAPY_SDR_TX ? side::tx : side::rx;
}

/*!
 * A search does not find a Pluto at a `uri`, so SoapySDR makes a device for each caller.
 * SoapyPlutoSDR gives them all one static context, which the first to be closed frees.
 */
struct {
    std::mutex mutex;
    std::weak_ptr<board> context;
} by_uri;

std::shared_ptr<board> open_board(const Kwargs& arguments)
{
    if (!arguments.count("uri"))
        return std::make_shared<board>(argument_reader(arguments));
    const std::lock_guard held(by_uri.mutex);
    auto shared = by_uri.context.lock();
    if (!shared)
        by_uri.context = shared = std::make_shared<board>(argument_reader(arguments));
    return shared;
}

class device : public SoapySDR::Device
{
public:
    explicit device(const Kwargs& arguments)
        : d_board(open_board(arguments)), d_model(d_board->kind()),
          d_has_uri(arguments.count("uri") > 0)
    {
    }

    ~device() override
    {
        if (!d_has_uri)
            return;
        const std::lock_guard held(by_uri.mutex);
        if (const auto shared = std::exchange(by_uri.context, {}).lock())
            shared->free_context();
    }

    std::string getDriverKey() const override { return "virtual"; }
    std::string getHardwareKey() const override { return "virtual " + d_model.name; }
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX ? d_model.rx_channels : d_model.tx_channels;
    }
    bool getFullDuplex(int, size_t) const override { return d_model.full_duplex; }

    names listAntennas(int direction, size_t) const override { return {getAntenna(direction, 0)}; }
    std::string getAntenna(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_TX ? d_model.tx_antenna : d_model.rx_antenna;
    }

    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    bool getGainMode(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX && d_board->agc;
    }
    void setGainMode(int direction, size_t, bool automatic) override
    {
        if (direction == SOAPY_SDR_RX)
            d_board->agc = automatic;
    }
    SoapySDR::Range getGainRange(int direction, size_t) const override
    {
        const gain_limits& gain = half_of(direction).gain;
        return {gain.min_db, gain.max_db, gain.step_db};
    }
    double getGain(int direction, size_t channel) const override
    {
        return d_board->gain_db(side_of(direction), channel);
    }
    void setGain(int direction, size_t channel, double gain_db) override
    {
        d_board->set_gain(side_of(direction), channel, gain_db);
    }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override
    {
        return ranges_of(d_model.offered_frequencies);
    }
    double getFrequency(int direction, size_t) const override
    {
        return d_board->end_of(side_of(direction)).frequency_hz;
    }
    void setFrequency(int direction, size_t, double frequency_hz, const Kwargs&) override
    {
        d_board->tune(side_of(direction), frequency_hz);
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return ranges_of(d_model.rates);
    }
    double getSampleRate(int direction, size_t) const override
    {
        return d_board->end_of(side_of(direction)).rate_hz;
    }
    void setSampleRate(int direction, size_t, double rate_hz) override
    {
        d_board->set_rate(side_of(direction), rate_hz);
    }

    //! The analogue filter is only remembered.
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {{200e3, 56e6}}; }
    double getBandwidth(int direction, size_t) const override
    {
        return half_of(direction).bandwidth_hz;
    }
    void setBandwidth(int direction, size_t, double bandwidth_hz) override
    {
        half_of(direction).bandwidth_hz = bandwidth_hz;
    }

    bool hasHardwareTime(const std::string&) const override { return d_model.is_bladerf(); }
    long long getHardwareTime(const std::string&) const override
    {
        return std::llround(1e9 * d_board->time_s());
    }

    names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    //! gr-soapy refuses any others.
    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        SoapySDR::ArgInfoList known;
        if (d_model.is_bladerf())
            for (const char* key : {"buffers", "buflen", "transfers"})
                known.emplace_back().key = key;
        return known;
    }

    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const Kwargs& arguments) override
    {
        board::half& stream = half_of(direction);
        d_board->set_up(stream, format == SOAPY_SDR_CF32,
                        channels.empty() ? std::vector<size_t>{0} : channels,
                        argument_reader(arguments));
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }
    size_t getStreamMTU(SoapySDR::Stream* stream) const override
    {
        return half_behind(stream).buffers.samples_each;
    }
    int activateStream(SoapySDR::Stream* stream, int flags, long long, size_t) override
    {
        if (flags != 0)
            return SOAPY_SDR_NOT_SUPPORTED;
        return d_board->start(half_behind(stream)) ? 0 : SOAPY_SDR_STREAM_ERROR;
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        d_board->stop(half_behind(stream));
        return 0;
    }
    void closeStream(SoapySDR::Stream* stream) override { d_board->close(half_behind(stream)); }

    //! Only the first channel reaches the air.
    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                    long timeout_us) override
    {
        return d_board->send(static_cast<const dsp::cfloat*>(buffers[0]), count,
                             1e-6 * static_cast<double>(timeout_us));
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        std::optional<double> time_s;
        const int read =
            d_board->receive(buffers, count, time_s, 1e-6 * static_cast<double>(timeout_us));
        flags = time_s ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = std::llround(1e9 * time_s.value_or(0));
        return read;
    }

    // The overloads for named parts, of which this device has none.
    using Device::getFrequency;
    using Device::getFrequencyRange;
    using Device::getGain;
    using Device::getGainRange;
    using Device::setFrequency;
    using Device::setGain;

private:
    static board::half& half_behind(SoapySDR::Stream* stream)
    {
        return *reinterpret_cast<board::half*>(stream);
    }
    board::half& half_of(int direction) const { return d_board->half_of(side_of(direction)); }

    const std::shared_ptr<board> d_board;
    const model& d_model;
    const bool d_has_uri;
};

bool is_asked_for(const Kwargs& arguments)
{
    return arguments.count("driver") && arguments.at("driver") == "virtual";
}

//! Answers to `driver=virtual` alone, so a search for real radios never finds it.
SoapySDR::KwargsList find(const Kwargs& hint)
{
    if (!is_asked_for(hint) || hint.count("uri"))
        return {};
    return {{{"serial", hint.count("serial") ? hint.at("serial") : "virtual"}}};
}

SoapySDR::Device* make(const Kwargs& arguments)
{
    // With no other driver installed, SoapySDR would take this one for any arguments.
    if (!is_asked_for(arguments))
        throw std::runtime_error("no SoapySDR device matches");
    try {
        return new device(arguments);
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(dsp::text("virtual SoapySDR device: ", error.what()));
    }
}

const SoapySDR::Registry registered("virtual", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::isac::virtual_soapy
