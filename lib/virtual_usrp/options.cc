// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/options.h"

#include "dsp/require.h"

#include <algorithm>
#include <random>

namespace gr::isac::virtual_usrp
{
namespace
{
using namespace dsp;

std::vector<std::string> fault_names()
{
    return {"overflow", "underflow", "late", "packet", "retune"};
}

size_t index_in(const std::vector<std::string>& choices, const std::string& key,
                const std::string& value)
{
    std::string list;
    for (const std::string& choice : choices)
        list += (list.empty() ? "" : ", ") + choice;
    const auto found = std::find(choices.begin(), choices.end(), value);
    require(found != choices.end(), key, "one of " + list, value);
    return found - choices.begin();
}

//! Takes arguments out one by one, so that the unknown ones are left over.
class argument_reader
{
public:
    explicit argument_reader(std::map<std::string, std::string> arguments)
        : d_left(std::move(arguments))
    {
    }

    std::optional<std::string> word(const std::string& key)
    {
        d_known += (d_known.empty() ? "" : ", ") + key;
        const auto entry = d_left.extract(key);
        return entry ? std::optional(entry.mapped()) : std::nullopt;
    }

    size_t choice(const std::string& key, const std::vector<std::string>& choices)
    {
        return index_in(choices, key, word(key).value_or(choices.front()));
    }

    std::optional<double> number(const std::string& key, double low, double high)
    {
        const auto given = word(key);
        if (!given)
            return std::nullopt;
        std::istringstream in(*given);
        in.imbue(std::locale::classic());
        double value = 0;
        require(in >> value && in.eof(), key, "a number", *given);
        require_between(key, value, low, high);
        return value;
    }

    long whole(const std::string& key, double low, double high, long otherwise)
    {
        const double value = number(key, low, high).value_or(otherwise);
        require(value == std::floor(value), key, "a whole number", value);
        return static_cast<long>(value);
    }

    void refuse_the_rest() const
    {
        for (const auto& [key, value] : d_left) {
            // The transport settings of real radios are accepted, and have no effect.
            if (key.find("recv_") == key.npos && key.find("send_") == key.npos)
                throw std::invalid_argument(text(key, " is no argument; there are ", d_known));
        }
    }

private:
    std::map<std::string, std::string> d_left;
    std::string d_known;
};

} // namespace

const char* name_of(fault_kind kind)
{
    static const std::vector<std::string> names = fault_names();
    return names[static_cast<size_t>(kind)].c_str();
}

options::options(std::map<std::string, std::string> arguments)
{
    argument_reader reader(std::move(arguments));
    reader.word("type");
    reader.word("serial");

    std::vector<std::string> model_names;
    for (const auto& known : models())
        model_names.push_back(known.name);
    model = models()[reader.choice("model", model_names)];
    master_clock_hz = reader.number("master_clock_rate", 1, 1e12);

    scenario = reader.word("scenario").value_or("default");
    carrier_hz = reader.number("carrier", 1, 1e13);
    frame_s = reader.number("frame_s", 1e-7, 1e4);
    integration_s = reader.number("integration_s", 1e-8, 1e4);

    delay_samples = reader.number("delay", 1, 8192);
    max_delay_samples = reader.number("max_delay", 1, 8192).value_or(200);
    ripple_db = reader.number("ripple_db", 0, 6).value_or(0);
    seed = reader.whole("seed", 0, UINT32_MAX, std::random_device()());

    free_clock = reader.choice("clock", {"paced", "free"}) == 1;
    speed = reader.number("speed", 1e-4, 1e4).value_or(1);

    std::istringstream kinds(reader.word("faults").value_or(""));
    for (std::string kind; std::getline(kinds, kind, ':');)
        faults.push_back(static_cast<fault_kind>(index_in(fault_names(), "faults", kind)));
    bursts_per_fault = reader.whole("fault_every", 1, 1e9, 10);
    fault_count = reader.whole("fault_count", 0, 1e9, 1'000'000'000);
    deaf = reader.choice("deaf", {"0", "1"}) == 1;
    log_path = reader.word("log").value_or("");
    reader.refuse_the_rest();
}

} // namespace gr::isac::virtual_usrp
