// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/detection/motion.h"

#include "dsp/products.h"

namespace gr::isac::dsp
{
namespace
{

constexpr int most_nodes = 10;
//! Over the noise, what acceleration must explain to be granted: four standard deviations.
constexpr double acceleration_evidence = 8;

//! The scatterer with the range walk that its velocity implies, or with none if none would show.
scatterer walking(const aperture& aperture, scatterer source, double snr)
{
    const map_axis& axis = aperture.layout().range;
    const double half_wavelength_m = speed_of_light_mps / (2 * aperture.grid().carrier_hz());
    source.walk = -source.doppler_bin * half_wavelength_m / axis.step;
    // The phase that the walk adds at the edge of the band and the end of the frame.
    const double radians =
        M_PI * std::abs(source.walk * aperture.timeline().first_symbol_time()) / axis.bins_per_cell;
    double error = radians / 3;
    for (source.nodes = 1; source.nodes < most_nodes && error * error * snr > 1 && error > 1e-4;)
        error *= radians / 2 / ++source.nodes;
    if (source.nodes == 1 || !is_within_rows(aperture, source)) {
        source.walk = 0;
        source.nodes = 1;
    }
    return source;
}

//! Walk is physics, not a free parameter; but CSI from other simulators often lacks it.
bool adapt_walk(const aperture& aperture, fitter& fitter, echo& echo,
                const std::vector<dsp::echo>& others, double noise)
{
    const scatterer& now = echo.source();
    scatterer other = walking(aperture, now, echo.power() / noise);
    if (now.nodes > 1 && other.nodes <= now.nodes && std::abs(other.walk / now.walk - 1) < 0.002) {
        other.walk = 0;
        other.nodes = 1;
    } else if (now.nodes == 1 && other.nodes == 1) {
        return false;
    }
    dsp::echo rival = fitter.with_best_amplitude(other, others);
    if (rival.power() <= fitter.with_best_amplitude(now, others).power())
        return false;
    echo = std::move(rival);
    return true;
}

//! \param left as for estimate_wobble
bool adapt_acceleration(const aperture& aperture, echo& echo, const cvector& left, double max_chirp,
                        double noise)
{
    const timeline& timeline = aperture.timeline();
    // The part of a chirp that amplitude and Doppler cannot take up.
    std::vector<cvector> basis;
    cvector moment = echo.carrier();
    for (int power = 0; power < 2; ++power) {
        extend_basis(basis, moment, 0);
        moment = times_time(timeline, moment);
    }
    project_out(basis, moment);
    const cdouble factor = echo.source().amplitude * cdouble(0, 2 * M_PI);
    const double gradient = (std::conj(factor) * dot(moment, left)).real();
    const double curvature = std::norm(factor) * energy(moment);
    if (!(gradient * gradient > acceleration_evidence * noise * curvature) ||
        std::abs(gradient) > max_chirp * curvature)
        return false;
    scatterer source = echo.source();
    source.accelerates = true;
    echo = dsp::echo(aperture, source);
    return true;
}

} // namespace

bool adapt_motion(const residual& rest, fitter& fitter, std::vector<echo>& echoes, double noise)
{
    const aperture& aperture = rest.data;
    // What the hardest acceleration would leave of an echo that is fitted without it.
    const double chirp_radians =
        2 * M_PI * fitter.max_chirp() * std::pow(aperture.timeline().first_symbol_time(), 2);
    const double chirp_share = std::min(0.1, 4.0 / 45 * chirp_radians * chirp_radians);

    bool changed = false;
    for (size_t index = 0; index < echoes.size(); ++index) {
        echo& echo = echoes[index];
        std::vector<dsp::echo> others = echoes;
        others.erase(others.begin() + index);
        if (adapt_walk(aperture, fitter, echo, others, noise)) {
            changed = true;
        } else if (!echo.source().accelerates &&
                   echo.power() * chirp_share > acceleration_evidence * noise) {
            reading left = rest.read(echo.source().range_bin);
            for (const dsp::echo& any : echoes)
                left.subtract(any);
            changed |= adapt_acceleration(aperture, echo, left.value, fitter.max_chirp(), noise);
        }
    }
    return changed;
}

cvector relative_to(const timeline& timeline, const echo& echo, const cvector& left)
{
    const cfloat turn_back(std::polar(1.0, -std::arg(echo.source().amplitude)));
    cvector relative(left.size());
    multiply_conjugate(left.data(), echo.carrier().data(), relative.data(), left.size());
    for (int index = 0; index < timeline.size(); ++index)
        relative[index] *= turn_back / timeline.taper()[index];
    return relative;
}

wobble_estimate estimate_wobble(const aperture& aperture, const echo& echo, const cvector& left,
                                double noise)
{
    const timeline& timeline = aperture.timeline();
    const map_axis& axis = aperture.layout().doppler;
    const cfloat* spectrum = timeline.transform(relative_to(timeline, echo, left).data());
    cvector excess(axis.fft_size);
    double explained = 0;
    for (int bin = 0; bin < axis.fft_size; ++bin) {
        const cfloat mirrored = std::conj(spectrum[bin ? axis.fft_size - bin : 0]);
        const cfloat in_magnitude = (spectrum[bin] + mirrored) / 2.F;
        const cfloat in_phase = (spectrum[bin] - mirrored) / 2.F;
        const double surplus = std::norm(in_phase) - 2 * std::norm(in_magnitude) - noise;
        if (surplus > 0)
            excess[bin] = in_phase * static_cast<float>(surplus / std::norm(in_phase));
        explained += std::max(0.0, surplus - 2 * noise);
    }

    const cvector series = timeline.inverse_transform(excess);
    std::vector<float> turns = echo.source().wobble;
    turns.resize(timeline.size());
    const double size = std::abs(echo.source().amplitude);
    for (int index = 0; index < timeline.size(); ++index)
        turns[index] +=
            std::atan(series[index].imag() / (size * timeline.taper()[index])) / (2 * M_PI);
    return {std::move(turns), explained * timeline.size() / axis.fft_size};
}

} // namespace gr::isac::dsp
