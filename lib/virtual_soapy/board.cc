// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_soapy/board.h"

#include <SoapySDR/Errors.h>
#include <SoapySDR/Logger.hpp>

#include <thread>

namespace gr::isac::virtual_soapy
{
namespace
{

const option_limits soapy_limits{1e5,
                                 1e8,
                                 {fault_kind::overflow, fault_kind::underflow, fault_kind::packet,
                                  fault_kind::repeat, fault_kind::retune}};

//! Devices that name the same air hear each other, and the first one's arguments count.
std::shared_ptr<streams> join_air(const std::optional<std::string>& name, const options& options,
                                  const front_end& transmitter, const front_end& receiver)
{
    static std::mutex mutex;
    static std::map<std::string, std::weak_ptr<streams>> airs;
    const std::lock_guard held(mutex);
    auto joined = name ? airs[*name].lock() : nullptr;
    if (!joined)
        joined = std::make_shared<streams>(options, transmitter, receiver);
    if (name)
        airs[*name] = joined;
    return joined;
}

int fail(int error, double timeout_s)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(timeout_s));
    return error;
}

} // namespace

board::board(argument_reader reader)
    : d_model(reader.model(models())), d_tx(side::tx, d_model.levels, d_model.tx_gain),
      d_rx(side::rx, d_model.levels, d_model.rx_gain), d_second_tx_gain_db(d_model.tx_gain.max_db)
{
    reader.word("driver");
    if (d_model.is_pluto()) {
        reader.word("uri");
        if (reader.choice("chip", {"ad9363", "ad9364"}) == 1)
            d_model.frequencies = d_model.offered_frequencies;
        d_tx_buffers_follow_rate = reader.choice("tx_buffers", {"fixed", "by_rate"}) == 1;
    }
    agc = d_model.is_bladerf();
    if (d_model.is_bladerf())
        d_rx.end.gain_db = d_rx.gain.max_db;
    const auto air_name = reader.word("air");
    const options options(reader, soapy_limits);
    reader.refuse_the_rest();
    d_streams = join_air(air_name, options, d_tx.end, d_rx.end);
    d_random.seed(options.seed + 1);
}

board::~board()
{
    stop(d_tx);
    stop(d_rx);
}

front_end board::end_of(side which)
{
    const std::lock_guard held(d_mutex);
    return half_of(which).end;
}

void board::pass_on(const half& changed)
{
    if (changed.active)
        d_streams->adjust(changed.which, changed.end);
}

double board::gain_db(side which, size_t channel)
{
    const std::lock_guard held(d_mutex);
    return which == side::tx && channel > 0 ? d_second_tx_gain_db : half_of(which).end.gain_db;
}

// The AD936x has a gain table for each of three bands, and SoapyPlutoSDR offers 73 dB in all.
double board::most_rx_gain_db() const
{
    if (!d_model.is_pluto() || d_rx.end.frequency_hz <= 1.3e9)
        return d_rx.gain.max_db;
    return d_rx.end.frequency_hz <= 4e9 ? 71 : 62;
}

void board::set_gain(side which, size_t channel, double gain_db)
{
    const std::lock_guard held(d_mutex);
    half& own = half_of(which);
    gain_db = std::clamp(std::floor(gain_db / own.gain.step_db) * own.gain.step_db, own.gain.min_db,
                         own.gain.max_db);
    // A bladeRF takes a receive gain only while that channel is enabled.
    if (which == side::rx &&
        (agc || gain_db > most_rx_gain_db() || (d_model.is_bladerf() && own.channels.empty())))
        return;
    (which == side::tx && channel > 0 ? d_second_tx_gain_db : own.end.gain_db) = gain_db;
    pass_on(own);
}

void board::tune(side which, double frequency_hz)
{
    if (frequency_hz < d_model.frequencies.lowest || frequency_hz > d_model.frequencies.highest)
        return;
    const std::lock_guard held(d_mutex);
    half& own = half_of(which);
    own.end.frequency_hz = frequency_hz;
    own.end.lo_turns = std::ldexp(d_random(), -32);
    d_rx.end.gain_db = std::min(d_rx.end.gain_db, most_rx_gain_db());
    pass_on(own);
}

void board::set_rate(side which, double rate_hz)
{
    rate_hz = std::clamp(rate_hz, d_model.rates.lowest, d_model.rates.highest);
    d_streams->check(rate_hz);
    const std::lock_guard held(d_mutex);
    half_of(which).end.rate_hz = rate_hz;
    pass_on(half_of(which));
}

buffering board::usual_buffers(const half& stream) const
{
    if (stream.which == side::rx)
        return d_model.rx_buffers;
    if (!d_tx_buffers_follow_rate)
        return d_model.tx_buffers;
    // The power of two that holds a sixtieth of a second.
    return {d_model.tx_buffers.buffers,
            1L << std::lround(std::ceil(std::log2(stream.end.rate_hz / 60)))};
}

void board::check_stream(const half& stream, bool has_floats, const std::vector<size_t>& channels)
{
    if (d_is_freed)
        throw std::invalid_argument("its context was freed when another device for it was closed");
    if (!has_floats)
        throw std::invalid_argument("it streams CF32 only");
    const bool sends = stream.which == side::tx;
    if (*std::max_element(channels.begin(), channels.end()) >=
        (sends ? d_model.tx_channels : d_model.rx_channels))
        throw std::invalid_argument("there is no such channel");
    // SoapyBladeRF asks for timestamps with one channel only, and libbladeRF needs them both ways
    // or neither.
    const std::vector<size_t>& others = (sends ? d_rx : d_tx).channels;
    if (d_model.is_bladerf() && !others.empty() && others.size() != channels.size())
        throw std::invalid_argument("a bladeRF cannot use two channels one way and one the other");
}

void board::set_up(half& stream, bool has_floats, const std::vector<size_t>& channels,
                   argument_reader arguments)
{
    const std::lock_guard held(d_mutex);
    stream.buffers = usual_buffers(stream);
    try {
        check_stream(stream, has_floats, channels);
        stream.buffers = {arguments.whole("buffers", 2, 8192, stream.buffers.buffers),
                          arguments.whole("buflen", 512, 1 << 20, stream.buffers.samples_each)};
        stream.channels = channels;
    } catch (const std::invalid_argument& error) {
        SoapySDR::log(SOAPY_SDR_ERROR, dsp::text("virtual ", d_model.name, ": ", error.what()));
    }
}

bool board::start(half& stream)
{
    const std::lock_guard held(d_mutex);
    if (!stream.active && !stream.channels.empty())
        stream.active = d_streams->start(stream.which, stream.end, stream.buffers, stream.channels);
    return stream.active;
}

void board::stop(half& stream)
{
    const std::lock_guard held(d_mutex);
    if (stream.active.exchange(false))
        d_streams->stop(stream.which);
}

void board::close(half& stream)
{
    stop(stream);
    const std::lock_guard held(d_mutex);
    stream.channels.clear();
}

void board::free_context()
{
    close(d_tx);
    close(d_rx);
    const std::lock_guard held(d_mutex);
    d_is_freed = true;
}

int board::send(const dsp::cfloat* samples, size_t count, double timeout_s)
{
    if (!d_tx.active)
        return fail(SOAPY_SDR_STREAM_ERROR, timeout_s);
    // No samples rather than a timeout, of which gr-soapy would warn while a paced clock waits.
    return static_cast<int>(d_streams->send(samples, count, timeout_s));
}

int board::receive(void* const* buffers, size_t count, std::optional<double>& time_s,
                   double timeout_s)
{
    if (!d_rx.active)
        return fail(SOAPY_SDR_STREAM_ERROR, timeout_s);
    if (!d_model.full_duplex && d_tx.active)
        return fail(SOAPY_SDR_TIMEOUT, timeout_s);
    const size_t channels = d_rx.channels.size();
    // A bladeRF learns of an overflow from its timestamps.
    const bool has_time = d_model.is_bladerf() && channels == 1;
    const bool reports_overflows = d_model.is_bladerf() ? has_time : d_model.reports_overflows;
    d_wire.resize(std::max(channels * count, d_wire.size()));
    streams::reading read;
    do
        read = d_streams->receive(d_wire.data(), count, timeout_s);
    while (read.overflowed && !reports_overflows);
    if (read.samples == 0)
        return read.overflowed ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;

    const int step = 1 << (16 - d_model.bits);
    for (size_t channel = 0; channel < channels; ++channel) {
        sc16* const wire = &d_wire[channel * count];
        auto* const parts = reinterpret_cast<std::int16_t*>(wire);
        for (size_t n = 0; n < 2 * read.samples; ++n)
            parts[n] = static_cast<std::int16_t>(std::min(parts[n] + step / 2, 32767) & -step);
        from_wire(wire, read.samples, static_cast<dsp::cfloat*>(buffers[channel]));
    }
    if (has_time)
        time_s = read.time_s;
    return static_cast<int>(read.samples);
}

} // namespace gr::isac::virtual_soapy
