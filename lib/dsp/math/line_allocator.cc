// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/line_allocator.h"

#include <memory_resource>

namespace gr::isac::dsp
{
namespace
{

constexpr std::size_t line_bytes = 64;

/*!
 * With plain operator new, glibc gives a frame's arrays back to the system. A frame of the
 * benchmark's street then took 274 page faults and 7.9 ms of processor time; with the standard
 * library's pool it takes none and 7.0 ms.
 */
std::pmr::memory_resource& pool()
{
#ifdef __SANITIZE_ADDRESS__
    // The sanitizer must see where each array ends, and when.
    return *std::pmr::new_delete_resource();
#else
    constexpr std::pmr::pool_options options{/*max_blocks_per_chunk=*/16,
                                             /*largest_required_pool_block=*/2 << 20};
    // It is never destroyed, since other threads may free arrays while the process ends.
    static auto* const shared = new std::pmr::synchronized_pool_resource(options);
    return *shared;
#endif
}

//! A pool's blocks lie end to end, so only whole lines keep each of them aligned.
std::size_t in_whole_lines(std::size_t bytes)
{
    return (bytes + line_bytes - 1) / line_bytes * line_bytes;
}

} // namespace

// The header's construct() stays for this: clearing and copying a symbol of 1584 values takes
// 0.45 µs with it, and 1.3 µs without.
void* allocate_lines(std::size_t bytes)
{
    return pool().allocate(in_whole_lines(bytes), line_bytes);
}

void free_lines(void* lines, std::size_t bytes)
{
    pool().deallocate(lines, in_whole_lines(bytes), line_bytes);
}

} // namespace gr::isac::dsp
