# The build tree holds an importable package: links to the sources beside the extension.
set(package_dir ${PROJECT_BINARY_DIR}/site/gnuradio/isac)
file(MAKE_DIRECTORY ${package_dir})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM entries bindings CMakeLists.txt __pycache__)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(isac_python NO_EXTRAS ${bindings})
target_link_libraries(isac_python PRIVATE gnuradio-isac Eigen3::Eigen)
# Glue code gains nothing from optimisation, and compiles much faster without it.
target_compile_options(isac_python PRIVATE -O0)
set_target_properties(isac_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir})
