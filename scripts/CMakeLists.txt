# orbitscan-plot runs from the build folder as it does once installed: bin/ beside share/.
set(python_folder share/orbitscan/python)
configure_file(orbitscan-plot "${PROJECT_BINARY_DIR}/bin/orbitscan-plot" COPYONLY)
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${python_folder}")
file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/orbitscan" "${PROJECT_BINARY_DIR}/${python_folder}/orbitscan" SYMBOLIC)

install(PROGRAMS orbitscan-plot DESTINATION bin COMPONENT scripts)
install(DIRECTORY orbitscan DESTINATION "${python_folder}" COMPONENT scripts PATTERN __pycache__ EXCLUDE)
install(DIRECTORY slurm jobs DESTINATION share/orbitscan USE_SOURCE_PERMISSIONS COMPONENT scripts)
if(SKBUILD)
  install(DIRECTORY slurm jobs DESTINATION "${SKBUILD_DATA_DIR}/share/orbitscan" USE_SOURCE_PERMISSIONS COMPONENT wheel-data)
endif()
