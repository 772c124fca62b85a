// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/isac/frame.h>

namespace gr::isac
{

//! Divides received symbols (input 0) by the sent ones (input 1). Zero means not measured.
class ISAC_API csi_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<csi_estimator>;

    static sptr make(const frame& frame);
};

} // namespace gr::isac
