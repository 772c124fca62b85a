// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/line_allocator.h"

#include <utility>

// Why not the standard library's? With plain operator new, glibc gives a frame's arrays back to the
// system: a frame of the benchmark's street takes 274 page faults and 13% more time than with a
// pool. And std::pmr::synchronized_pool_resource strands the chunks of each thread that ends, which
// is 2.5 MB for every run of a flowgraph on the paper's frame.
//
// Clearing and copying a symbol of 1584 values takes 0.45 µs with the header's construct(), and
// 1.3 µs without.

namespace gr::isac::dsp
{
namespace
{

constexpr std::align_val_t line_bytes{64};
#ifdef __SANITIZE_ADDRESS__
// The sanitizer must see where each array ends, and when.
constexpr std::size_t longest_kept_bytes = 0;
#else
constexpr std::size_t longest_kept_bytes = 2 << 20;
#endif
constexpr std::size_t most_kept_bytes = 8 << 20;

//! Sizes are rounded up to small steps, and from 64 kB on to larger ones.
struct size_class {
    constexpr explicit size_class(std::size_t wanted)
        : step(wanted < 128 * 512 ? 512 : 16384), bytes((wanted / step + 1) * step),
          index(bytes / step + (step > 512 ? 128 : 0))
    {
    }

    std::size_t step, bytes, index;
};

//! A list for each size; a free array's first bytes point to the next.
struct free_lists {
    std::array<void*, size_class(longest_kept_bytes).index> first;
    std::size_t bytes;
};

// It has no destructor, since arrays may still be freed after their thread's have run.
thread_local free_lists kept{};

void* pop(void*& first)
{
    return std::exchange(first, *static_cast<void**>(first));
}

struct release_at_thread_exit {
    ~release_at_thread_exit()
    {
        for (void*& first : kept.first)
            while (first)
                ::operator delete(pop(first), line_bytes);
        kept.bytes = most_kept_bytes;
    }
};

} // namespace

void* allocate_lines(std::size_t bytes)
{
    if (bytes >= longest_kept_bytes)
        return ::operator new(bytes, line_bytes);
    const size_class size(bytes);
    if (!kept.first[size.index])
        return ::operator new(size.bytes, line_bytes);
    kept.bytes -= size.bytes;
    return pop(kept.first[size.index]);
}

void free_lines(void* lines, std::size_t bytes)
{
    if (bytes >= longest_kept_bytes || kept.bytes >= most_kept_bytes)
        return ::operator delete(lines, line_bytes);
    if (kept.bytes == 0) {
        thread_local const release_at_thread_exit release;
    }
    const size_class size(bytes);
    *static_cast<void**>(lines) = std::exchange(kept.first[size.index], lines);
    kept.bytes += size.bytes;
}

} // namespace gr::isac::dsp
