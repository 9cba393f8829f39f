cmake_minimum_required(VERSION 3.22)
project(orbitscan VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Parallel bifurcation diagrams and Lyapunov exponents of maps and ODEs")

option(ORBITSCAN_TESTS "Build the unit tests (needs GoogleTest)" OFF)
option(ORBITSCAN_FUZZ "Build the libFuzzer target (needs Clang)" OFF)
option(ORBITSCAN_MPI "Build orbitscan-mpi if MPI is found" ON)
option(ORBITSCAN_WERROR "Turn warnings on, as errors" OFF)
set(ORBITSCAN_UNITY ON CACHE STRING
    "ON compiles a few large units, which is quickest from cold; 'folders' rebuilds sooner; OFF")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
# An installed program still finds libraries that came from a cluster's modules.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
# CMake takes the folders in a module's LIBRARY_PATH for the system's own, and would leave them out.
string(REPLACE ":" ";" module_folders "$ENV{LIBRARY_PATH}")
foreach(folder IN LISTS CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
  file(REAL_PATH "${folder}" real)
  foreach(module IN LISTS module_folders)
    file(REAL_PATH "${module}" module)
    if(real STREQUAL module AND NOT real MATCHES "^(/usr)?/lib(64)?(/[^/]*-linux-[^/]*)?$")
      list(REMOVE_ITEM CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES "${folder}")
    endif()
  endforeach()
endforeach()
include(GNUInstallDirs)

# Results must not depend on what the compiler chooses to fuse or reorder.
add_compile_options(-fno-fast-math -ffp-contract=off)
# For code that no profile shows, where further optimisation only costs build time.
set(ORBITSCAN_COLD $<$<CONFIG:Release>:-O1>)
# These let the compiler drop the inline functions that it has no call left to.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-fvisibility-inlines-hidden> -fno-semantic-interposition)
if(ORBITSCAN_WERROR)
  set(ORBITSCAN_WARNINGS -Wall -Wextra -Wno-missing-field-initializers -Werror)
endif()

# Replaces a list of sources by one that includes them all. CMake's own unity build writes absolute
# paths, so that ccache cannot share its objects between checkouts.
function(orbitscan_unite list name)
  if(ORBITSCAN_UNITY)
    set(text "")
    foreach(source IN LISTS ${list})
      file(RELATIVE_PATH source "${PROJECT_SOURCE_DIR}" "${source}")
      string(APPEND text "#include \"${source}\"\n")
    endforeach()
    file(CONFIGURE OUTPUT "${name}_unit.cpp" CONTENT "${text}")
    set(${list} "${CMAKE_CURRENT_BINARY_DIR}/${name}_unit.cpp" PARENT_SCOPE)
  endif()
endfunction()

include(engine/dependencies.cmake)
add_subdirectory(engine)
add_subdirectory(drivers)
add_subdirectory(scripts)
enable_testing()
add_subdirectory(tests)

install(FILES README.md DESTINATION "${CMAKE_INSTALL_DOCDIR}" COMPONENT scripts)
install(DIRECTORY docs DESTINATION "${CMAKE_INSTALL_DOCDIR}" COMPONENT scripts)
set(CPACK_GENERATOR TGZ)
include(CPack)
