# Gives find_package(orbitscan) the target orbitscan::engine.
include("${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/orbitscanTargets.cmake")
