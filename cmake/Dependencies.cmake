# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and the Python and pybind11 that it was built with. Any others would compile,
# and then fail at import with a message that names no cause.

# Read first, because GNU Radio's package replaces these with its own.
set(requested_pythons ${PYTHON_EXECUTABLE} ${Python_EXECUTABLE} ${Python3_EXECUTABLE})
set(requested_python_dir ${GR_PYTHON_DIR})

find_package(Gnuradio 3.10 COMPONENTS fft)
if(NOT Gnuradio_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10 and its headers were not found. On Debian: "
                        "apt install gnuradio-dev. Elsewhere, add its prefix to CMAKE_PREFIX_PATH.")
endif()
find_package(FFTW3f REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

# Sets `output` to the file of GNU Radio's runtime bindings as `python` imports them, or to "".
function(find_gnuradio_bindings python output)
    # pip hides the system's packages from a build through PYTHONPATH, which -E ignores.
    foreach(flags "-B" "-BE")
        execute_process(
            COMMAND ${python} ${flags} -c "from gnuradio.gr import gr_python as m; print(m.__file__)"
            OUTPUT_VARIABLE file OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        if(file)
            break()
        endif()
    endforeach()
    set(${output} "${file}" PARENT_SCOPE)
endfunction()

list(REMOVE_DUPLICATES requested_pythons)
list(REMOVE_ITEM requested_pythons ${PYTHON_EXECUTABLE})
foreach(python ${requested_pythons} ${PYTHON_EXECUTABLE})
    find_gnuradio_bindings(${python} gnuradio_bindings)
    if(NOT gnuradio_bindings)
        message(FATAL_ERROR
            "The Python ${python} cannot import GNU Radio, which belongs to ${PYTHON_EXECUTABLE}.\n"
            " With cmake, empty the build directory and name no Python.\n"
            " With pip, use a venv from: ${PYTHON_EXECUTABLE} -m venv --system-site-packages DIR\n"
            " If GNU Radio has a prefix of its own, add its Python packages to PYTHONPATH.")
    endif()
endforeach()

find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED
             HINTS ${Gnuradio_DIR}/../../../bin ${Gnuradio_DIR}/../../../../bin)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind OUTPUT_VARIABLE gnuradio_pybind11
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(gnuradio_pybind11 AND NOT pybind11_DIR)
    find_package(pybind11 ${gnuradio_pybind11} EXACT QUIET)
endif()
if(NOT pybind11_FOUND)
    find_package(pybind11 REQUIRED)
endif()
if(gnuradio_pybind11 AND NOT pybind11_VERSION VERSION_EQUAL gnuradio_pybind11)
    message(FATAL_ERROR
        "GNU Radio was built with pybind11 ${gnuradio_pybind11}, but ${pybind11_DIR} holds "
        "${pybind11_VERSION}.\n"
        " Install ${gnuradio_pybind11} (on Debian: apt install pybind11-dev) and configure again"
        " with -Upybind11_DIR.")
endif()

# Two modules share types only if pybind11 gives them the same key, which also names the compiler
# and its ABI. Asking the preprocessor catches stray headers in /usr/local/include as well.
set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/pybind11_key.cc)
file(WRITE ${probe} "#include <pybind11/pybind11.h>\nisac_key PYBIND11_INTERNALS_ID\n")
set(flags ${pybind11_INCLUDE_DIRS})
list(REMOVE_ITEM flags ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})
list(TRANSFORM flags PREPEND -I)
separate_arguments(user_flags UNIX_COMMAND "${CMAKE_CXX_FLAGS}")
execute_process(COMMAND ${CMAKE_CXX_COMPILER} ${user_flags} ${flags} -E -P ${probe} -o ${probe}.i)
file(STRINGS ${probe}.i key REGEX "^isac_key ")
string(REGEX REPLACE "isac_key|[\" ]" "" key "${key}")
file(STRINGS ${gnuradio_bindings} gnuradio_key REGEX "^__pybind11_internals_" LIMIT_COUNT 1)
if(gnuradio_key AND NOT key STREQUAL gnuradio_key)
    message(FATAL_ERROR
        "This compiler and its pybind11 headers give ${key}, but GNU Radio has ${gnuradio_key}.\n"
        " Empty the build directory, set CXX to the compiler that `gnuradio-config-info --cxx` "
        "names, and remove any other pybind11 from the include path.")
endif()
