// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace gr::isac
{

//! The sizes that an output's buffer may have, in items.
struct buffer_limits {
    //! With fewer the flowgraph could hang, so Maxoutbuf cannot go below this.
    long least = 0;
    //! Unless Maxoutbuf asks for fewer or Minoutbuf for more.
    long usual = 0;
    //! What Minoutbuf cannot exceed. Zero leaves only the limit in bytes that all buffers have.
    long most = 0;
    //! For a writer of whole frames with gaps: a frame's items. The gaps move round the buffer,
    //! which would keep taking new pages, so it takes them all at the start.
    long sparse_frame = 0;
};

/*!
 * \brief What every block with streams needs to survive GNU Radio's life cycle.
 *
 * Both start() after a stop and unlock() empty every buffer, drop its tags and count items from
 * zero again (flat_flowgraph::merge_connections). Whatever remembers a place in a stream must
 * forget it then, and says so with on_start().
 *
 * general_work must not pass one of Boost's interruption points, such as its sleep. The buffers
 * would stay marked as in use, and after unlock() their writers would wait for ever.
 */
class stream_block : virtual public gr::block
{
public:
    //! Runs in the block's thread at every start and unlock, before any block works.
    void on_start(std::function<void()> action) { d_on_start.push_back(std::move(action)); }
    //! Whether the flowgraph was stopped or locked before this run.
    bool is_restarted() const { return d_starts > 1; }
    //! Follows the block's alias and log level.
    gr::logger& log() const { return *d_logger; }

    //! Overriders call these two.
    bool start() override;
    bool stop() override;
    void set_processor_affinity(const std::vector<int>& cores) override;

protected:
    //! In place of set_min_output_buffer, which the user's own calls would overwrite.
    void size_output(int port, const buffer_limits& limits);

private:
    class sized_buffer;

    int output_items(int port, long proposed);

    std::vector<std::function<void()>> d_on_start;
    std::map<int, buffer_limits> d_limits;
    long d_starts = 0;
};

//! \throws std::invalid_argument if no such core exists, with which start() would never return
void require_cores(const std::string& block, const std::vector<int>& cores);

//! A sender's word that it has ended may outlast the run, and would end the next one at once.
void withdraw_endings(gr::basic_block& sender);

} // namespace gr::isac
