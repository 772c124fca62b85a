// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/threads.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <pthread.h>
#include <sched.h>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace gr::isac::dsp
{
namespace
{

// A thread that comes late or runs slowly then still leaves the others little to wait for.
constexpr long runs_per_thread = 4;

thread_local int allowed_threads = 1;

int free_cores()
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

//! One call of for_each_task.
struct job {
    void work()
    {
        const thread_limit limit(threads_per_task);
        for (long index = next++; index < static_cast<long>(errors.size()); index = next++) {
            try {
                task(index);
            } catch (...) {
                errors[index] = std::current_exception();
            }
        }
    }

    const std::function<void(long)>& task;
    //! One for each task.
    std::vector<std::exception_ptr> errors;
    int threads_per_task;
    //! Of the pool's threads: how many more may join, and how many are at it.
    int wanted, working = 0;
    std::atomic<long> next = 0;
};

//! The caller works too, and waits only for tasks that have begun. So a busy pool delays no one.
class pool
{
public:
    // Never destroyed, as its threads outlast main(). A forked child has none of them.
    static pool& of_process()
    {
        static pool* current = [] {
            pthread_atfork(nullptr, nullptr, [] { current = new pool; });
            return new pool;
        }();
        return *current;
    }

    void run(job& work)
    {
        std::unique_lock held(d_mutex);
        grow_to(allowed_threads - 1);
        d_open.push_back(&work);
        const int wanted = work.wanted;
        held.unlock();
        for (int helper = 0; helper < wanted; ++helper)
            d_opened.notify_one();
        work.work();
        held.lock();
        close(work);
        d_left.wait(held, [&] { return work.working == 0; });
    }

private:
    void grow_to(int threads)
    {
        try {
            for (; d_threads < threads; ++d_threads)
                std::thread([this] { help(); }).detach();
        } catch (const std::system_error&) {
            // The system allows no more, and those that there are do the work.
        }
    }

    void close(job& work)
    {
        d_open.erase(std::remove(d_open.begin(), d_open.end(), &work), d_open.end());
    }

    [[noreturn]] void help()
    {
        pthread_setname_np(pthread_self(), "isac_pool");
        for (std::unique_lock held(d_mutex);;) {
            d_opened.wait(held, [this] { return !d_open.empty(); });
            job& work = *d_open.front();
            ++work.working;
            if (--work.wanted == 0)
                close(work);
            held.unlock();
            work.work();
            held.lock();
            close(work);
            if (--work.working == 0)
                d_left.notify_all();
        }
    }

    std::mutex d_mutex;
    std::condition_variable d_opened, d_left;
    std::vector<job*> d_open;
    int d_threads = 0;
};

} // namespace

thread_limit::thread_limit(int threads)
    : d_outer(std::exchange(allowed_threads, threads > 0 ? threads : free_cores()))
{
}

thread_limit::~thread_limit()
{
    allowed_threads = d_outer;
}

int thread_limit::current()
{
    return allowed_threads;
}

void for_each_task(long count, const std::function<void(long)>& task)
{
    const auto threads = static_cast<int>(std::min<long>(allowed_threads, count));
    if (threads <= 1) {
        for (long index = 0; index < count; ++index)
            task(index);
        return;
    }
    job work{task, std::vector<std::exception_ptr>(count), allowed_threads / threads, threads - 1};
    pool::of_process().run(work);
    for (const std::exception_ptr& error : work.errors)
        if (error)
            std::rethrow_exception(error);
}

void for_each_run(long count, const std::function<void(long, long)>& task)
{
    const long runs = std::min(count, allowed_threads > 1 ? runs_per_thread * allowed_threads : 1);
    for_each_task(runs, [&](long run) { task(run * count / runs, (run + 1) * count / runs); });
}

} // namespace gr::isac::dsp
