// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sensitivity/causes.h"

#include "dsp/tuning/sensitivity.h"

namespace gr::isac::dsp
{

const cause no_samples{"no_samples",
                       "The frame holds next to no data: check the source of the samples, and that "
                       "the TDD pattern is the right one."};
const cause no_direct_path{
    "no_direct_path",
    "Only noise arrives, and not even the direct path: check that the transmitter sends, and the "
    "cables, antenna ports, carrier and delay, or raise the gains."};

namespace
{

constexpr cause none{"", ""};
constexpr cause wrong_delay{
    "wrong_delay",
    "The direct path is not at range zero, so the delay is probably wrong: let it be measured, or "
    "correct it. Check also that the frame and the reference are those that were sent."};
constexpr cause unsynchronised{
    "unsynchronised",
    "The CSI looks unsynchronised: its timing or phase moves from symbol to symbol. Give "
    "transmitter and receiver one clock, or set synchronised=False (--no-synchronised)."};
constexpr cause mirrored_spectrum{
    "mirrored_spectrum",
    "The received spectrum is a mirror image of the sent one, as swapped I and Q or a converter "
    "make it: switch --mirrored, or conjugate the received samples."};
constexpr cause clipping{
    "clipping",
    "The receiver clips, which spreads the leakage over the whole map: lower the receive "
    "gain, then the transmit gain."};
constexpr cause beyond_prefix{
    "beyond_prefix",
    "A strong echo from outside the cyclic prefix raises the noise everywhere: move the FFT window "
    "towards it (window_shift_samples), or use a longer prefix."};
constexpr cause strong_leakage{
    "strong_leakage",
    "The noise rises while the radio transmits, so the leakage is too strong for the front end: "
    "part or shield the antennas, or lower the gains."};
constexpr cause unsteady_leakage{
    "unsteady_leakage",
    "Leakage or clutter changes within the frame, and so passes the clutter filter: keep steadying "
    "on, fix the antennas and cables, part or shield the antennas, or widen the filter "
    "(clutter_band_mps). Learn the clutter again if it was learnt."};
constexpr cause clutter{
    "clutter", "The sidelobes of leakage and static echoes hide movers: turn on a clutter filter "
               "(clutter eca-c). Companion starts with one, and Python without."};
constexpr cause strong_target{
    "strong_target", "Strong movers hide weak ones near their range: keep them away from the "
                     "antennas. The method joint sees closest to them."};
constexpr cause beyond_region{
    "beyond_region",
    "A strong mover lies outside the searched region: raise max_range_m or max_speed_mps."};
constexpr cause crowded{
    "crowded",
    "The search stops at its limit before it comes to weak echoes: raise max_targets, or "
    "search a smaller region."};
constexpr cause interference{
    "interference", "Something that is no echo of ours raises the noise: look for another "
                    "transmitter in the band, such as a cell with the same TDD pattern. Change the "
                    "carrier, send more power, or add antennas, which null it."};

bool leaks_past_prefix(const symptoms& seen)
{
    return seen.whole_range.share_from_outside_prefix > tuning::share_from_outside_prefix;
}

cause of_white_noise(const symptoms& seen)
{
    if (seen.clipped)
        return clipping;
    if (!seen.has_echo)
        return wrong_delay;
    if (leaks_past_prefix(seen))
        return seen.whole_range.is_displaced ? wrong_delay : beyond_prefix;
    return seen.has_foreign_noise ? interference : strong_leakage;
}

cause of_raised_rows(const symptoms& seen)
{
    // Through a pattern, or through steadying, such a mover raises the rows of other echoes.
    if (seen.whole_range.is_strongest_mover_beyond && seen.has_clutter_filter)
        return beyond_region;
    if (seen.worst_beside == symptoms::source::static_echo)
        return seen.has_clutter_filter ? unsteady_leakage : clutter;
    if (seen.worst_beside == symptoms::source::target)
        return strong_target;
    if (seen.whole_range.has_mover_beyond_region)
        return beyond_region;
    return seen.whole_range.is_displaced ? wrong_delay : interference;
}

cause of_empty_frame(const symptoms& seen)
{
    if (!seen.has_echo)
        return no_direct_path;
    if (seen.whole_range.is_displaced)
        return wrong_delay;
    // An echo that would explain several times the noise has had its leak cancelled.
    if (!seen.knows_thermal_noise && leaks_past_prefix(seen) &&
        seen.whole_range.share_from_outside_prefix < 2)
        return beyond_prefix;
    return seen.whole_range.has_mover_beyond_region ? beyond_region : none;
}

} // namespace

const char* state_of(const symptoms& seen)
{
    if (!seen.has_echo || seen.looks_unsynchronised || seen.is_mirrored ||
        seen.shortfall_db >= tuning::blind_db)
        return "blind";
    return seen.shortfall_db >= tuning::short_db ? "short" : "clear";
}

cause likely_cause(const symptoms& seen)
{
    if (seen.is_mirrored)
        return mirrored_spectrum;
    if (seen.looks_unsynchronised)
        return unsynchronised;
    if (seen.shortfall_db < tuning::short_db)
        return seen.has_targets ? none : of_empty_frame(seen);
    const double rows_db = seen.shortfall_db - seen.white_db - seen.bound_db;
    if (seen.white_db >= rows_db && (seen.white_db >= seen.bound_db || seen.clipped))
        return of_white_noise(seen);
    // What a static echo leaves can use up the search, and more room would not help.
    if (seen.bound_db > 0 && seen.worst_beside != symptoms::source::static_echo)
        return crowded;
    return of_raised_rows(seen);
}

} // namespace gr::isac::dsp
