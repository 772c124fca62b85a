// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/fft.h"

#include "dsp/math/planner.h"

#include <algorithm>
#include <fftw3.h>
#include <map>
#include <mutex>
#include <tuple>

namespace gr::isac::dsp
{
namespace
{

fftwf_complex* raw(const cfloat* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<cfloat*>(values));
}

bool aligned(const cfloat* values)
{
    return fftwf_alignment_of(raw(values)[0]) == 0;
}

// FFTW_ESTIMATE picks the same algorithm in every process, so results repeat to the last bit.
fftwf_plan shared_plan(int rows, int columns, int sign, cfloat* input, cfloat* output)
{
    const std::scoped_lock lock(planner_mutex());
    // Never destroyed, since other threads may still transform while the process ends.
    static auto& plans = *new std::map<std::tuple<int, int, int>, fftwf_plan>;
#ifdef FFTW3F_THREADS
    // Before the first plan, as GNU Radio does it, or its saved wisdom would no longer fit.
    [[maybe_unused]] static const int threads_ready = fftwf_init_threads();
#endif
    fftwf_plan& plan = plans[{rows, columns, sign}];
    const int sizes[] = {rows, columns}, rank = rows > 1 ? 2 : 1;
    if (!plan)
        plan = fftwf_plan_dft(rank, sizes + 2 - rank, raw(input), raw(output), sign,
                              FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    return plan;
}

} // namespace

[[gnu::weak]] std::mutex& planner_mutex()
{
    static std::mutex mutex;
    return mutex;
}

fft::fft(int rows, int columns, direction sense)
    : d_input(long{rows} * columns), d_output(d_input.size()),
      d_plan(shared_plan(rows, columns, sense == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                         d_input.data(), d_output.data()))
{
}

void fft::execute(const cfloat* input, cfloat* output)
{
    cfloat* result = aligned(output) ? output : d_output.data();
    fftwf_execute_dft(d_plan, raw(input), raw(result));
    if (result != output)
        std::copy_n(result, size(), output);
}

} // namespace gr::isac::dsp
