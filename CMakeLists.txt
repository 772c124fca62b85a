cmake_minimum_required(VERSION 3.18)
project(gr-isac VERSION 0.1.0 LANGUAGES CXX C)

option(ISAC_WERROR "Treat compiler warnings as errors" OFF)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

set(PYTHON_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python that GNU Radio belongs to")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(FFTW3f REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(pybind11 REQUIRED)

add_compile_options(-Wall -Wextra $<$<BOOL:${ISAC_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python/isac)
