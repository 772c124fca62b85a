# SPDX-License-Identifier: GPL-3.0-or-later
# The libraries and the compiler options of the core.
if(ISAC_CORE_ONLY)
    # Otherwise these two come with GNU Radio's package.
    find_package(PkgConfig REQUIRED)
    pkg_check_modules(core_libraries REQUIRED IMPORTED_TARGET fftw3f volk)
    set(core_libraries PkgConfig::core_libraries)
else()
    set(core_libraries fftw3f::fftw3f Volk::volk)
endif()
# Asked for a version, Eigen's package refuses to be a later major one.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen 3.4 or later is needed, but ${Eigen3_DIR} holds ${Eigen3_VERSION}.")
endif()

# NaN and Inf keep their meaning; the options only let complex loops and sqrt vectorise.
check_cxx_compiler_flag(-fcx-limited-range ISAC_HAS_LIMITED_RANGE)
set(limited_range $<$<BOOL:${ISAC_HAS_LIMITED_RANGE}>:-fcx-limited-range>)
set(math_options ${limited_range} -fno-math-errno -fopenmp-simd)
# Helpers that take or return vector registers are always inlined, so they have no ABI to warn of.
add_compile_options(-Wno-psabi)
# The library's calls to itself may be inlined, as nobody replaces its functions.
check_cxx_compiler_flag(-fno-semantic-interposition ISAC_HAS_NO_INTERPOSITION)
list(APPEND math_options $<$<BOOL:${ISAC_HAS_NO_INTERPOSITION}>:-fno-semantic-interposition>)
