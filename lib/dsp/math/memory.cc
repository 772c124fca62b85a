// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/memory.h"

#include "dsp/math/require.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>

namespace gr::isac::dsp
{
namespace
{

double machine_bytes()
{
    struct sysinfo info {
    };
    return sysinfo(&info) ? INFINITY : (1.0 * info.totalram + info.totalswap) * info.mem_unit;
}

double limit_in(const std::filesystem::path& file)
{
    double bytes = 0;
    return std::ifstream(file) >> bytes ? bytes : INFINITY;
}

//! Containers and batch systems set it, on the process's own group or on one above.
double control_group_bytes()
{
    const std::filesystem::path root = "/sys/fs/cgroup";
    double bytes =
        std::min(limit_in(root / "memory.max"), limit_in(root / "memory/memory.limit_in_bytes"));
    std::ifstream groups("/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);)
        if (std::filesystem::path group = root; line.rfind("0::/", 0) == 0)
            for (const auto& name : std::filesystem::path(line.substr(4)))
                bytes = std::min(bytes, limit_in((group /= name) / "memory.max"));
    return bytes;
}

double process_bytes(decltype(RLIMIT_AS) resource)
{
    rlimit limit{};
    return getrlimit(resource, &limit) ? INFINITY : static_cast<double>(limit.rlim_cur);
}

//! The addresses that the program, its libraries and its data take already.
double mapped_bytes()
{
    double pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    return pages * sysconf(_SC_PAGESIZE);
}

std::string in_gigabytes(double bytes)
{
    return text(std::round(bytes / 1e8) / 10, " GB");
}

} // namespace

double csi_bytes(const grid& grid)
{
    return 1.0 * sizeof(std::complex<float>) * grid.antennas() * grid.symbols() *
           grid.subcarriers();
}

void require_memory(const grid& grid, double bytes, double buffer_bytes)
{
    const auto require_within = [&](double needed, double limit, const char* whose) {
        if (needed > limit)
            throw std::invalid_argument(text(
                "frames of ", grid.antennas(), grid.antennas() > 1 ? " antennas, " : " antenna, ",
                grid.symbols(), " symbols and ", grid.subcarriers(), " subcarriers need about ",
                in_gigabytes(needed), " of memory, and ", whose, in_gigabytes(limit),
                "; make the frame, the searched region or the padding smaller"));
    };
    static const double group_bytes = control_group_bytes();
    require_within(bytes, machine_bytes(), "this machine has ");
    require_within(bytes, group_bytes, "this process's control group allows ");
    const double flowgraph_bytes = buffer_bytes > 0 ? buffer_bytes + mapped_bytes() : 0;
    require_within(bytes + flowgraph_bytes, process_bytes(RLIMIT_AS), "ulimit -v allows ");
    require_within(bytes - buffer_bytes, process_bytes(RLIMIT_DATA), "ulimit -d allows ");
}

} // namespace gr::isac::dsp
