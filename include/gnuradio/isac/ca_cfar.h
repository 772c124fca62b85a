// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/isac/api.h>

namespace gr::isac
{

//! Finds the peaks of a periodogram's map. They go out as `detections`, and on with the map.
class ISAC_API ca_cfar : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ca_cfar>;

    static sptr make(double pfa);

    virtual void set_pfa(double pfa) = 0;
};

} // namespace gr::isac
