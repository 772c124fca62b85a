# SPDX-License-Identifier: GPL-3.0-or-later
find_package(UHD 4.0 QUIET)
if(NOT UHD_FOUND)
    message(WARNING "UHD's headers (libuhd-dev) are missing, so there will be no virtual USRP.")
    return()
endif()

add_library(virtual_usrp MODULE air.cc device.cc faults.cc options.cc radio.cc radio_rx.cc
    radio_tx.cc)
target_include_directories(virtual_usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(virtual_usrp PRIVATE gnuradio-isac Volk::volk ${UHD_LIBRARIES})
target_compile_options(virtual_usrp PRIVATE -fcx-limited-range)
isac_package_module(virtual_usrp)
