# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS dsp/*.cc blocks/*.cc)
add_library(gnuradio-isac SHARED ${sources})
target_include_directories(gnuradio-isac
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-isac
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft fftw3f::fftw3f Volk::volk Eigen3::Eigen)
# NaN and Inf keep their meaning; the options only let complex loops and sqrt vectorise.
target_compile_options(gnuradio-isac PRIVATE -fcx-limited-range -fno-math-errno -fopenmp-simd)
set_target_properties(gnuradio-isac PROPERTIES CXX_VISIBILITY_PRESET default)
target_compile_features(gnuradio-isac INTERFACE cxx_std_17)
# A versioned name takes a symbolic link, which a wheel cannot hold.
if(NOT SKBUILD)
    set_target_properties(gnuradio-isac PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
install(TARGETS gnuradio-isac EXPORT gnuradio-isacTargets LIBRARY DESTINATION ${ISAC_LIBRARY_DIR})

add_subdirectory(virtual_usrp)
