# SPDX-License-Identifier: GPL-3.0-or-later
# What a wheel goes without: headers, the CMake package, the manual, uninstall and the .deb.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-isac)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT gnuradio-isacTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
write_basic_package_version_file(gnuradio-isacConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/gnuradio-isacConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-isacConfigVersion.cmake
        DESTINATION ${config_dir})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)

set(python_version ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "gr-isac developers" CACHE STRING "The maintainer of the .deb")
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks and a command that measure the range and velocity of targets from the\n"
    "downlink of a TDD OFDM link, and tell targets from the sidelobes of its gaps.")
string(REPLACE ";" "" CPACK_PACKAGE_DESCRIPTION "${CPACK_PACKAGE_DESCRIPTION}")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "python3 (>= ${python_version})" "python3 (<< ${PYTHON_VERSION_MAJOR}.${next_minor})"
    gnuradio python3-numpy python3-scipy python3-matplotlib)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, python3-h5py, python3-pandas, python3-zarr, python3-pymap3d, python3-cloudpickle, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
