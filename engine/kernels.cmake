# How kernels are compiled, ahead of time and at run time alike.
#
# No contraction and no fast-math: the generator places every fused multiply-add itself, so that all
# instruction sets give the same bits. Clang takes these flags in order, and each of the first resets the later.
set(kernel_flags "-std=c++20 -O2 -fno-tree-vectorize -fPIC -fvisibility=hidden -fno-fast-math -fno-unsafe-math-optimizations -fno-finite-math-only -ffp-contract=off -fno-math-errno -fno-trapping-math -fno-exceptions -w")

set(ORBITSCAN_ISAS baseline)
set(isa_flags_baseline "-DORBITSCAN_ISA=baseline -DORBITSCAN_WIDTH=2")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND ORBITSCAN_ISAS avx2 avx512)
  set(isa_flags_avx2 "-DORBITSCAN_ISA=avx2 -DORBITSCAN_WIDTH=4 -mavx2 -mfma")
  set(isa_flags_avx512 "-DORBITSCAN_ISA=avx512 -DORBITSCAN_WIDTH=8 -mavx512f -mavx512dq -mavx2 -mfma")
endif()

# The kernels that need no compiler at run time: a built-in model, or its Euler map.
set(ORBITSCAN_AHEAD
    holling2-death leslie-gower leslie-gower-harvest ratio-refuge
    leslie-gower:euler leslie-gower-harvest:euler ratio-refuge:euler
    CACHE STRING "Built-in models whose kernels are compiled into the library")
option(ORBITSCAN_STIFF_AHEAD "Compile the stiff kernels of those flows ahead too" ON)
set(ORBITSCAN_AHEAD_STIFF "")
if(ORBITSCAN_STIFF_AHEAD)
  set(ORBITSCAN_AHEAD_STIFF ${ORBITSCAN_AHEAD})
endif()
list(FILTER ORBITSCAN_AHEAD_STIFF INCLUDE REGEX "^(leslie-gower|leslie-gower-harvest|ratio-refuge|lorenz|lorenz96|rossler|duffing|hastings-powell)$")
