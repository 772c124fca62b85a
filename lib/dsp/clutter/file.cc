// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/file.h"

#include "dsp/clutter/learner.h"
#include "dsp/math/require.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <ios>
#include <istream>
#include <locale>
#include <map>
#include <system_error>
#include <unistd.h>
#include <utility>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "clutter files are little-endian");

namespace gr::isac::dsp
{
namespace
{

const std::string signature = "gr-isac clutter";
//! Version 2 adds the antennas' scenes. A file without them is written as version 1.
constexpr int version = 2;
//! A user's own filter may have more than are ever learnt.
constexpr int most_courses = 256;

using header = std::map<std::string, std::string>;

[[noreturn]] void refuse(const std::string& path, const std::string& cause)
{
    throw std::invalid_argument(text("clutter file '", path, "' ", cause));
}

std::vector<std::pair<std::string, double>> numbers_of(const grid& grid)
{
    return {{"carrier_hz", grid.carrier_hz()},
            {"spacing_hz", grid.spacing_hz()},
            {"subcarriers", grid.subcarriers()},
            {"symbol_s", grid.symbol_s()},
            {"symbols", grid.symbols()}};
}

std::string mask_of(const grid& grid)
{
    std::string letters;
    for (const bool downlink : grid.mask())
        letters += downlink ? 'D' : 'U';
    return letters;
}

header read_header(const std::string& path, std::istream& in)
{
    std::string start(signature.size(), ' '), line;
    int found_version = 0;
    if (!in.read(start.data(), start.size()) || start != signature || !(in >> found_version))
        refuse(path, "is not a gr-isac clutter file");
    if (found_version < 1 || found_version > version)
        refuse(path, text("has format version ", found_version, ", which needs a newer gr-isac"));
    header fields;
    for (std::getline(in, line); std::getline(in, line) && !line.empty();)
        fields[line.substr(0, line.find(' '))] = line.substr(line.find(' ') + 1);
    return fields;
}

double number_in(const std::string& path, header& fields, const std::string& key)
{
    std::istringstream in(fields[key]);
    in.imbue(std::locale::classic());
    double value = 0;
    if (!(in >> value))
        refuse(path, "is damaged: it has no " + key);
    return value;
}

} // namespace

void require_new_file(const std::string& path)
{
    if (std::error_code error; std::filesystem::exists(path, error))
        refuse(path, "exists already; remove it or choose another name");
    const auto folder = std::filesystem::absolute(path).parent_path();
    if (access(folder.c_str(), W_OK) != 0)
        refuse(path, text("cannot be written: ", std::strerror(errno)));
}

void write_clutter(const std::string& path, const grid& grid, const learnt_clutter& learnt)
{
    const clutter_filter& filter = *learnt.filter;
    std::vector<cvector> scenes = learnt.scenes.own;
    if (!scenes.empty())
        scenes.push_back(learnt.scenes.common);
    require_new_file(path);
    std::ofstream out(path, std::ios::binary);
    out.imbue(std::locale::classic());
    out << signature << ' ' << (scenes.empty() ? 1 : version) << '\n' << std::setprecision(17);
    for (const auto& [key, value] : numbers_of(grid))
        out << key << ' ' << value << '\n';
    out << "mask " << mask_of(grid) << "\nkind " << (filter.by_subcarrier ? "eca-c-learnt" : "crap")
        << "\ncourses " << filter.time_basis.size() << "\npatterns "
        << filter.frequency_basis.size() << '\n';
    if (!scenes.empty())
        out << "antennas " << grid.antennas() << '\n';
    out << '\n';
    for (const auto* vectors :
         {&filter.time_basis, &filter.frequency_basis, &std::as_const(scenes)})
        for (const cvector& values : *vectors)
            out.write(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(cfloat));
    out.close();
    if (!out) {
        const std::string cause = std::strerror(errno);
        std::remove(path.c_str());
        refuse(path, "could not be written: " + cause);
    }
}

learnt_clutter read_clutter(const std::string& path, const grid& grid)
{
    std::ifstream in(path, std::ios::binary);
    if (!in)
        refuse(path, text("cannot be read: ", std::strerror(errno)));
    header fields = read_header(path, in);
    for (const auto& [key, value] : numbers_of(grid))
        if (const double learnt = number_in(path, fields, key); std::abs(learnt / value - 1) > 1e-6)
            refuse(path,
                   text("was learnt with ", key, " ", learnt, ", but this frame has ", value));
    if (fields["mask"] != mask_of(grid))
        refuse(path, "was learnt with another TDD mask");

    const auto count_of = [&](const char* key, int most) {
        const double count = number_in(path, fields, key);
        if (count < 0 || count > most)
            refuse(path, text("is damaged: it claims ", count, " ", key));
        return static_cast<size_t>(count);
    };
    const auto read_vectors = [&](size_t count, long length) {
        std::vector<cvector> vectors(count, cvector(length));
        for (cvector& values : vectors)
            if (!in.read(reinterpret_cast<char*>(values.data()), length * sizeof(cfloat)) ||
                !std::isfinite(energy(values)))
                refuse(path, "is cut short or damaged");
        return vectors;
    };
    if (fields["kind"] != "crap" && fields["kind"] != "eca-c-learnt")
        refuse(path, "is damaged: it names no known kind");
    auto filter = std::make_shared<clutter_filter>();
    filter->by_subcarrier = fields["kind"] != "crap";
    filter->time_basis = read_vectors(
        count_of("courses", filter->by_subcarrier ? most_courses : clutter_learner::most_order),
        grid.symbols());
    filter->frequency_basis = read_vectors(count_of("patterns", clutter_learner::most_order),
                                           filter->time_basis.size() * grid.subcarriers());
    if (!fields.count("antennas"))
        return {filter};
    if (const double learnt = number_in(path, fields, "antennas"); learnt != grid.antennas())
        refuse(path,
               text("was learnt with ", learnt, " antennas, but this frame has ", grid.antennas()));
    std::vector<cvector> own = read_vectors(grid.antennas(), grid.subcarriers());
    return {filter, {read_vectors(1, grid.subcarriers()).front(), std::move(own)}};
}

} // namespace gr::isac::dsp
