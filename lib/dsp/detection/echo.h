// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/range_doppler.h"

namespace gr::isac::dsp
{

//! A point target in the map's units, at the middle of the frame and of the band.
struct scatterer {
    double range_bin = 0;
    double doppler_bin = 0;
    cdouble amplitude = 0;

    //! Acceleration, as turns per squared time of the timeline. It is fitted if `accelerates`.
    double chirp = 0;
    bool accelerates = false;
    //! Range walk, in bins per time of the timeline, drawn through this many ranges.
    double walk = 0;
    int nodes = 1;
    //! Phase noise: empty, or turns for each measured symbol.
    std::vector<float> wobble = {};

    //! Set by the fit, in squared bins per unit of noise power.
    double range_variance = 0;
    double doppler_variance = 0;
    //! Not fitted, and so off by up to half a bin.
    bool is_on_bin = false;
};

//! The part of the range-compressed data that is one range profile times one series.
struct term {
    cvector profile;
    cvector series;
};

//! A scatterer as it shows in the data, after mask, window and clutter filter.
class echo
{
public:
    //! Before the clutter filter, a unit echo is the sum of range responses times these series.
    struct node {
        double range_bin;
        cvector series;
    };

    echo(const aperture& aperture, scatterer source);

    const scatterer& source() const { return d_source; }
    void set_amplitude(cdouble amplitude) { d_source.amplitude = amplitude; }
    void set_variances(double range, double doppler);

    //! The steering vector in slow time.
    const cvector& carrier() const { return d_carrier; }
    const std::vector<node>& nodes() const { return d_nodes; }
    //! For unit amplitude.
    const std::vector<term>& terms() const { return d_terms; }
    //! Each term's series, transformed, on the columns of the map.
    const std::vector<cvector>& term_columns(const aperture& aperture) const;
    //! The share of its power that the clutter filter leaves.
    double gain() const { return d_gain; }
    double power() const { return std::norm(d_source.amplitude) * d_gain; }

private:
    void remove_patterns(const aperture& aperture);

    scatterer d_source;
    cvector d_carrier;
    std::vector<node> d_nodes;
    std::vector<term> d_terms;
    mutable std::vector<cvector> d_term_columns;
    double d_gain = 1;
};

//! The nodes of a scatterer whose slow-time steering vector is `carrier`, sampled at `times`.
std::vector<echo::node> nodes_of(const scatterer& source, const cvector& carrier,
                                 const std::vector<double>& times, double first_time);

//! Whether the map has the rows that reading the data at this scatterer takes.
bool is_within_rows(const aperture& aperture, const scatterer& source);

double distance_cells(const map_layout& layout, const scatterer& a, const scatterer& b);

//! A bound on the share of one's power that shows at the other's place.
double coupling(const aperture& aperture, const scatterer& a, const scatterer& b);

//! At the place of a cell of the map, without amplitude.
scatterer scatterer_at(const map_layout& layout, int row, int column);

//! Adds `factor` times the scatterer to the measured symbols of a frame of CSI, unfiltered.
void add_to_csi(const range_doppler& data, const scatterer& source, double factor, cfloat* csi);

} // namespace gr::isac::dsp
