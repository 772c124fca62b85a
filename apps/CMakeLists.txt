# SPDX-License-Identifier: GPL-3.0-or-later
function(write_launcher path interpreter to_packages)
    configure_file(gr_isac.in ${path} @ONLY)
endfunction()

write_launcher(${PROJECT_BINARY_DIR}/bin/gr_isac ${PYTHON_EXECUTABLE} ../site)
if(SKBUILD)
    # pip puts its own Python on the first line, and that one finds the package.
    write_launcher(gr_isac python "")
else()
    isac_relative_path(to_packages ${ISAC_PROGRAM_DIR} ${ISAC_PYTHON_DIR})
    write_launcher(gr_isac ${PYTHON_EXECUTABLE} ${to_packages})
endif()
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_isac DESTINATION ${ISAC_PROGRAM_DIR})
