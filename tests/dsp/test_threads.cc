// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/threads.h"

#include <atomic>
#include <chrono>
#include <doctest/doctest.h>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace gr::isac::dsp::test
{

TEST_CASE("runs within tasks visit each index once, on any number of threads")
{
    for (const int threads : {1, 2, 7})
        for (const long count : {0, 1, 5, 1000}) {
            const thread_limit limit(threads);
            std::vector<int> visits(3 * count);
            for_each_task(3, [&](long task) {
                for_each_run(count, [&](long first, long end) {
                    for (long index = first; index < end; ++index)
                        ++visits[task * count + index];
                });
            });
            CHECK(visits == std::vector<int>(3 * count, 1));
        }
}

TEST_CASE("as many tasks as there are threads run at once")
{
    const thread_limit limit(3);
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
    std::atomic<int> begun = 0, met = 0;
    for_each_task(3, [&](long) {
        for (++begun; begun < 3 && std::chrono::steady_clock::now() < deadline;)
            std::this_thread::yield();
        met += begun == 3;
    });
    CHECK(met == 3);
}

TEST_CASE("the error is that of the first task that fails")
{
    for (const int threads : {1, 4}) {
        const thread_limit limit(threads);
        const auto task = [](long index) {
            if (index >= 17)
                throw std::invalid_argument(std::to_string(index));
        };
        CHECK_THROWS_WITH(for_each_task(100, task), "17");
    }
}

} // namespace gr::isac::dsp::test
