// SPDX-License-Identifier: GPL-3.0-or-later
// The part of Frame Sync that measures an aligned frame and writes it.
#include "blocks/frame_sync_impl.h"

#include "dsp/math/products.h"
#include "dsp/math/threads.h"

#include <algorithm>
#include <cmath>

namespace gr::isac
{
namespace
{
using radio::symptom;

// The radio's filters round off what its converter clips, so a little under full scale counts.
constexpr float clipping_level = 0.98F;
constexpr double saturated_share = 1e-4;
constexpr double unspoilt_share = 0.9;
constexpr double silent_dbfs = -200;

//! With zeros for what was not received. \param start after the time at which the frame was sent
void copy_samples(const dsp::received_frame& received, long start, long count, gr_complex* out)
{
    const long skipped = start - received.first;
    const long from = std::clamp(-skipped, 0L, count);
    const long to = std::clamp(received.count - skipped, from, count);
    std::fill(out, out + from, 0);
    if (to > from)
        std::copy_n(received.samples + (skipped + from), to - from, out + from);
    std::fill(out + to, out + count, 0);
}

std::optional<double> in_db(std::optional<double> power)
{
    return power && *power > 0 ? std::optional(10 * std::log10(*power)) : std::nullopt;
}

} // namespace

//! Or counts it as lost.
void frame_sync_impl::deliver(const antennas& received, const dsp::alignment& aligned,
                              std::int64_t position, const frame_tag& tag,
                              gr_vector_void_star& outputs)
{
    if (aligned.examined) {
        follow_levels(received, aligned, position);
        follow_receivers(received, aligned);
    }
    // Clutter that was learnt while the power rises would be mostly noise. Without a direct path,
    // nothing shows which symbols a transmit error took.
    if (aligned.symbols.empty() || d_gains.is_raising_power() ||
        (!aligned.direct_power && d_last_tx_error >= position)) {
        ++d_status.frames_lost;
        return;
    }
    if (d_settings.measure_response && d_status.clipped_share <= saturated_share)
        d_aligner.add_to_response(received[d_array.lead()], aligned);
    frame_tag marked = tag;
    marked.is_uncalibrated = received.size() > 1 && !follow_phases(received, aligned);
    write(received, aligned, marked, outputs);
    ++d_status.frames_done;
}

void frame_sync_impl::follow_levels(const antennas& received, const dsp::alignment& aligned,
                                    std::int64_t position)
{
    const long from = std::max(aligned.offset - received.front().first, 0L);
    const long count = std::min(d_frame.samples(), received.front().count - from);
    const std::int64_t first = position + received.front().first + from;
    const auto extremes = d_timeline.extremes_in(first, first + count, clipping_level);
    d_status.clipped_share = static_cast<double>(extremes.clipped) / count;
    d_status.peak_dbfs = in_db(std::pow(extremes.peak, 2));
    d_status.direct_path_dbfs = in_db(aligned.direct_power);
    d_status.noise_floor_dbfs = in_db(aligned.noise_power);
    const bool is_spoilt =
        aligned.direct_power ? aligned.symbols.size() < unspoilt_share * d_frame.downlink_symbols()
                             : d_last_tx_error >= position;
    const dsp::radio_levels levels{d_status.peak_dbfs.value_or(silent_dbfs),
                                   d_status.direct_path_dbfs, d_status.noise_floor_dbfs, d_rate_hz,
                                   is_spoilt};
    d_gains.follow(levels, position, d_timeline.end());
    d_status.tx_gain_db = d_gains.gain_db(radio::direction::tx);
    d_status.rx_gain_db = d_gains.gain_db(radio::direction::rx);
    d_status.gains_are_changing = d_gains.is_changing();

    const std::optional<double> shortfall_db = levels.direct_path_shortfall_db();
    if (shortfall_db)
        d_status.advise_more_power(*shortfall_db);
    for (const auto& [which, is_there] :
         {std::pair{symptom::saturation, d_status.clipped_share > saturated_share},
          std::pair{symptom::no_direct_path, !aligned.direct_power},
          std::pair{symptom::low_receive_gain, levels.wants_receive_gain()},
          std::pair{symptom::weak_direct_path, shortfall_db.has_value()}}) {
        if (is_there && !d_gains.is_changing())
            d_status.notice(which);
        else
            d_status.forget(which);
    }
}

void frame_sync_impl::follow_receivers(const antennas& received, const dsp::alignment& aligned)
{
    // A look costs as much as the search that has just failed.
    constexpr long frames_between_looks = 16;
    if (!aligned.direct_power) {
        if (d_unheard_frames++ % frames_between_looks == 0 && d_array.is_mirrored(received))
            d_status.notice(symptom::mirrored_spectrum);
        return;
    }
    d_unheard_frames = 0;
    d_status.forget(symptom::mirrored_spectrum);
    if (received.size() == 1)
        return;
    d_status.dead_antennas.clear();
    d_status.lags_samples.clear();
    for (const dsp::array_aligner::receiver& one : d_array.receivers()) {
        if (one.is_dead)
            d_status.dead_antennas.push_back(d_status.lags_samples.size());
        d_status.lags_samples.push_back(one.is_dead ? 0 : one.lag_samples);
    }
    if (d_status.dead_antennas.empty() || d_gains.is_changing())
        d_status.forget(symptom::dead_antenna);
    else
        d_status.notice(symptom::dead_antenna);
}

//! Whether the antennas are calibrated in this frame.
bool frame_sync_impl::follow_phases(const antennas& received, const dsp::alignment& aligned)
{
    const std::vector<double>& true_deg = d_settings.direct_phases_deg;
    const std::vector<dsp::array_aligner::receiver>& receivers = d_array.receivers();
    const auto is_alive = [](const auto& one) { return !one.is_dead; };
    const size_t first =
        std::find_if(receivers.begin(), receivers.end(), is_alive) - receivers.begin();
    const size_t alive = std::count_if(receivers.begin(), receivers.end(), is_alive);
    const auto phases =
        aligned.direct_power && alive > 1 ? d_array.direct_phases(received, aligned) : std::nullopt;
    d_status.direct_phases_deg.clear();
    for (size_t antenna = 0; phases && antenna < received.size(); ++antenna) {
        const double wanted =
            true_deg.empty() ? 0 : (true_deg[antenna] - true_deg[first]) * M_PI / 180;
        d_turns[antenna] = gr_complex(std::polar(1.0, wanted - (*phases)[antenna]));
        if (alive == received.size())
            d_status.direct_phases_deg.push_back((*phases)[antenna] * 180 / M_PI);
    }
    d_status.calibrated = phases && !true_deg.empty() && !d_retuned;
    if (phases)
        d_status.forget(symptom::no_direct_phase);
    if (!d_gains.is_changing() && (!phases || true_deg.empty()))
        d_status.notice(phases ? symptom::uncalibrated : symptom::no_direct_phase);
    return *d_status.calibrated;
}

// A reference of zeros is a gap in the mask.
void frame_sync_impl::write_reference(const gr_complex* sent, const std::vector<int>& kept,
                                      frame_tag tag, gr_complex* out)
{
    const long width = d_frame.subcarriers(), symbols = d_frame.symbols();
    const bool is_lent = d_takers.back();
    if (is_lent) {
        const gr::buffer_sptr buffer = detail()->output(d_reference_port);
        const gr::thread::scoped_lock held(*buffer->mutex());
        const long unread = buffer->bufsize() - 1L - buffer->space_available();
        const auto lent = d_references.lend((unread + symbols - 1) / symbols);
        out = lent.get();
        tag.context = pmt::make_any(handed_reference(lent));
    }
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const bool is_kept = std::binary_search(kept.begin(), kept.end(), symbol);
        if (is_kept && !is_lent)
            std::copy_n(sent + symbol * width, width, out + symbol * width);
        else if (!is_kept && (!is_lent || d_frame.mask()[symbol]))
            std::fill_n(out + symbol * width, width, 0);
    }
    add_item_tag(d_reference_port, nitems_written(d_reference_port), frame_tag_key(), to_pmt(tag));
}

//! Adds those that the aligner has not left in the output.
void frame_sync_impl::write_spectra(const dsp::received_frame& received, long offset)
{
    dsp::symbol_spectra& spectra = *received.spectra;
    const auto window_of = [&](int symbol) -> const gr_complex* {
        const long first = offset + d_demodulator.window_start(symbol) - received.first;
        const bool is_whole = first >= 0 && first + d_frame.fft_size() <= received.count;
        return is_whole ? received.samples + first : nullptr;
    };
    dsp::for_each_run(d_frame.symbols(), [&](long first, long end) {
        for (long symbol = first; symbol < end; ++symbol) {
            const bool stays_samples = d_probe.wants(symbol);
            if (!stays_samples && !d_frame.mask()[symbol])
                continue;
            if (const gr_complex* window = window_of(symbol); window && !stays_samples) {
                const long next = std::min(symbol + 1, end - 1);
                spectra.of(symbol, window, d_demodulator,
                           {window_of(next), spectra.place_of(next, d_demodulator)});
                continue;
            }
            gr_complex* place = spectra.place_of(symbol, d_demodulator);
            copy_samples(received, offset + d_demodulator.window_start(symbol), d_frame.fft_size(),
                         place);
            if (!stays_samples)
                d_demodulator.transform(place, place);
        }
    });
}

void frame_sync_impl::write(const antennas& received, const dsp::alignment& aligned, frame_tag tag,
                            gr_vector_void_star& outputs)
{
    write_reference(received.front().reference, aligned.symbols, tag,
                    static_cast<gr_complex*>(outputs[d_reference_port]));
    for (int port = 0; port < d_frame.antennas(); ++port) {
        const dsp::alignment own = d_array.of_antenna(port, aligned);
        if (d_takers[port])
            write_spectra(received[port], own.offset);
        else
            copy_samples(received[port], own.offset, d_frame.samples(),
                         static_cast<gr_complex*>(outputs[port]));
        tag.context = d_takers[port] ? pmt::make_any(handed_spectra()) : nullptr;
        tag.correction = own.correction;
        dsp::rotate(tag.correction.data(), d_turns[port], tag.correction.data(),
                    d_frame.subcarriers());
        add_item_tag(port, sample_tag(nitems_written(port), tag));
        produce(port, static_cast<int>(d_frame.samples()));
    }
    produce(d_reference_port, d_frame.symbols());
}

} // namespace gr::isac
