// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <new>

namespace gr::isac::dsp
{

/*!
 * For the many short-lived arrays of a fit: they start on a cache line, without the cost of an
 * aligned malloc, and are cleared and copied as bytes, which std::complex does not do by itself.
 */
template <class Value>
struct line_allocator {
    using value_type = Value;
    static constexpr std::size_t line_bytes = 64;

    line_allocator() = default;
    template <class Other>
    line_allocator(const line_allocator<Other>&)
    {
    }

    //! The byte before the array says how far before it the allocation starts.
    Value* allocate(std::size_t count)
    {
        auto* start =
            static_cast<unsigned char*>(::operator new(count * sizeof(Value) + line_bytes));
        const std::size_t offset =
            line_bytes - reinterpret_cast<std::uintptr_t>(start) % line_bytes;
        start[offset - 1] = offset;
        return reinterpret_cast<Value*>(start + offset);
    }
    void deallocate(Value* values, std::size_t)
    {
        auto* bytes = reinterpret_cast<unsigned char*>(values);
        ::operator delete(bytes - bytes[-1]);
    }

    void construct(Value* at)
    {
        // GCC turns a loop of these into one memset, which it does not do for a loop of memsets.
        const std::array<unsigned char, sizeof(Value)> zero{};
        std::memcpy(static_cast<void*>(at), &zero, sizeof(Value));
    }
    void construct(Value* at, const Value& value)
    {
        std::memcpy(static_cast<void*>(at), &value, sizeof(Value));
    }

    bool operator==(const line_allocator&) const { return true; }
    bool operator!=(const line_allocator&) const { return false; }
};

} // namespace gr::isac::dsp
