// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>

/*!
 * \file
 * One pool of threads serves the whole process. A caller says with a thread_limit how many may
 * share its work, itself included, and the stages below it hand out tasks. Without a limit they run
 * in turn on the calling thread.
 *
 * A task writes only what is its own, and sums over tasks are taken afterwards, in order. So no
 * result depends on the number of threads.
 */

namespace gr::isac::dsp
{

//! Holds for the calling thread, until it is destroyed.
class thread_limit
{
public:
    //! \param threads 0 means one for each core that the calling thread may run on
    explicit thread_limit(int threads);
    thread_limit(const thread_limit&) = delete;
    thread_limit& operator=(const thread_limit&) = delete;
    ~thread_limit();

    static int current();

private:
    const int d_outer;
};

/*!
 * Calls task(0) to task(count - 1), and waits for them. Threads beyond `count` are shared among the
 * tasks, for tasks of their own.
 * \throws what the first task that failed has thrown
 */
void for_each_task(long count, const std::function<void(long index)>& task);

//! The same for runs of the indices, each from `first` to before `end`, that share a set-up.
void for_each_run(long count, const std::function<void(long first, long end)>& task);

//! The same for steps that are each too short to be a task.
template <class Step>
void for_each_in_runs(long count, Step step)
{
    for_each_run(count, [&](long first, long end) {
        for (long index = first; index < end; ++index)
            step(index);
    });
}

} // namespace gr::isac::dsp
