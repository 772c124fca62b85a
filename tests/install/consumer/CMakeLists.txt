# SPDX-License-Identifier: GPL-3.0-or-later
# Another project that uses the installed gr-isac. scripts/try-installs builds and runs it.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES CXX C)

find_package(gnuradio-isac 0.1 REQUIRED)

# A public header that needs a private one fails here.
get_target_property(include_dirs gnuradio::gnuradio-isac INTERFACE_INCLUDE_DIRECTORIES)
file(GLOB headers ${include_dirs}/gnuradio/isac/*.h)
list(TRANSFORM headers REPLACE ".*/(.*)" "#include <gnuradio/isac/\\1>\n")
file(WRITE ${PROJECT_BINARY_DIR}/every_header.cc ${headers})

add_executable(consumer consumer.cc ${PROJECT_BINARY_DIR}/every_header.cc)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-isac)
