// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/clutter/stage.h"
#include "dsp/math/interpolator.h"
#include "dsp/receiver/settings.h"

// The detector's settings. A row gives the step, the name, the field, Companion's label and the
// help. The field gives type and default, and the name's ending gives the unit. Python's keywords,
// options, scenario keys, recordings and the `settings` port read this table as they run;
// scripts/write-settings carries it into grc/ and docs/.

namespace gr::isac::dsp
{

std::vector<setting> declared_settings(detector_settings& s)
{
    return {
        setting(step::check, "method", s.check.method, "Method", "how peaks become targets")
            .one_of({{"joint", "Joint fit"},
                     {"psf", "PSF removal"},
                     {"csi", "CSI removal"},
                     {"conventional", "CFAR alone"},
                     {"single_dl", "Single DL"}})
            .live()
            .prominent()
            .advise("The joint fit finds the most targets and the fewest ghosts. PSF removal and "
                    "CSI removal are the paper's. CFAR alone and Single DL are its baselines, "
                    "which report sidelobes or miss weak targets."),
        setting(step::periodogram, "max_range_m", s.periodogram.max_range_m, "Max range",
                "the farthest range that is searched")
            .above(0)
            .by_default("twice what the prefix covers; on CSI, all that is unambiguous")
            .advise("A smaller region is faster and has fewer false alarms."),
        setting(step::periodogram, "max_speed_mps", s.periodogram.max_speed_mps, "Max speed",
                "the highest speed that is searched")
            .above(0)
            .by_default("a Doppler of spacing / 25; on CSI, all that is unambiguous"),
        setting(step::integration, "integration_s", s.integration_s, "Integration",
                "the frames of so long a time, at most 64, are also searched together")
            .from(0)
            .below(HUGE_VAL)
            .by_default("one frame")
            .advise("Sixteen frames find echoes that are about 10.5 dB weaker. Each frame is still "
                    "reported at once."),
        setting(step::cfar, "pfa", s.pfa, "Pfa (per cell)",
                "false alarms per resolution cell, in noise")
            .from(1e-30)
            .to(0.1)
            .live()
            .prominent()
            .advise("The threshold allows for padding, gaps and window."),
        setting(step::cfar, "cfar", s.cfar, "CFAR", "how CFAR estimates the noise around a cell")
            .one_of({{"ca", "Cell averaging"}, {"os", "Ordered statistic"}})
            .live()
            .advise("The ordered statistic keeps a weak target beside a strong one. It serves "
                    "CFAR alone, PSF removal and CSI removal. The joint fit has thresholds of its "
                    "own, and Single DL always averages."),

        setting(step::clutter, "clutter", s.clutter.kind, "Clutter", "the clutter filter")
            .one_of({{"none", "Keep"},
                     {"eca-c", "ECA-C"},
                     {"crap", "CRAP"},
                     {"eca-c-learnt", "ECA-C learnt"}})
            .live()
            .prominent()
            .advise("ECA-C removes all that stands still, leakage included. CRAP learns the empty "
                    "scene from the first frames or loads it, and keeps a target that stands "
                    "still. ECA-C learnt removes whatever varies over a frame as the learnt "
                    "clutter did. Companion starts with ECA-C, but Python's Detector and "
                    "radar_receiver with none: pass clutter=\"eca-c\" for the same result."),
        setting(step::clutter, "clutter_band_mps", s.clutter.band_mps, "Clutter band",
                "eca-c lowers speeds up to this, at most 32 cells, by 60 dB")
            .from(0)
            .below(HUGE_VAL)
            .live(),
        setting(step::clutter, "clutter_frames", s.clutter.frames, "Learn from (frames)",
                "how many frames crap and eca-c-learnt learn from")
            .from(0)
            .to(clutter_stage::most_frames)
            .by_default("16"),
        setting(step::clutter, "clutter_order", s.clutter.order, "Learnt order",
                "how many vectors are learnt")
            .from(0)
            .to(clutter_learner::most_order)
            .by_default("those over the Marchenko-Pastur edge of the noise"),
        setting(step::clutter, "clutter_file", s.clutter.file, "Load clutter",
                "clutter that was learnt before, to use instead of learning")
            .file_to_read(),
        setting(step::clutter, "clutter_save_file", s.clutter.save_file, "Save clutter",
                "a new file for what is learnt")
            .file_to_write()
            .option("--save-clutter"),
        setting(step::clutter, "steady", s.clutter.steady, "Steady frames",
                "take the radio's drift out against the static scene before clutter is removed")
            .live()
            .advise("Without it, a degree of phase on the leakage buries the scene. It leaves the "
                    "frames of a steady radio as they are."),
        setting(step::clutter, "synchronised", s.clutter.synchronised, "Shared clock",
                "transmitter and receiver share a clock; if not, each symbol takes its phase and "
                "timing from the direct path, and ranges count from that")
            .live(),
        setting(step::check, "calibrated", s.check.calibrated, "Calibrated antennas",
                "the phases between antennas are those of the waves; if not, the search does not "
                "rely on them, and azimuths are marked as uncalibrated")
            .live()
            .advise("A radio that has no calibration says so itself."),

        setting(step::check, "gamma", s.check.gamma, "Gamma",
                "the share of their power that a target's sidelobes must lose when it is removed")
            .from(0)
            .below(1)
            .live()
            .advise("Raise it, to 0.5 say, to reject more in a rough scene."),
        setting(step::check, "sidelobes", s.check.sidelobes, "Sidelobes checked",
                "how many sidelobes the power check looks at on each side")
            .from(1)
            .to(16),
        setting(step::check, "max_targets", s.check.max_targets, "Max targets",
                "the most targets that a frame gives")
            .from(1)
            .to(4096),
        setting(step::periodogram, "window", s.periodogram.window, "Window",
                "the taper on both axes; chebyshev has sidelobes at -60 dB")
            .one_of({{"rectangular", "Rectangular"}, {"hann", "Hann"}, {"chebyshev", "Chebyshev"}}),
        setting(step::periodogram, "range_padding", s.periodogram.range_padding, "Range padding",
                "the least number of bins per range cell")
            .from(interpolator::min_padding)
            .to(16),
        setting(step::periodogram, "doppler_padding", s.periodogram.doppler_padding,
                "Doppler padding", "the least number of bins per velocity cell")
            .from(1)
            .to(16),
        setting(step::pool, "threads", s.threads, "Threads", "how many threads share a frame")
            .from(0)
            .to(256)
            .by_default("one for each core that is free; in a worker process, 1")
            .advise("The results do not depend on it."),
    };
}

} // namespace gr::isac::dsp
