cmake_minimum_required(VERSION 3.20)
project(pyorch LANGUAGES CXX)

set(PYORCH_MFRONT AUTO CACHE STRING "Build the behaviours with mfront: AUTO, ON or OFF")
set_property(CACHE PYORCH_MFRONT PROPERTY STRINGS AUTO ON OFF)
option(PYORCH_PYTHON "Build the compiled parts of the Python package" OFF)
option(PYORCH_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR "pyorch uses the vector types of GCC and Clang. Install Visual Studio's "
                      "Clang tools, and choose them with CMAKE_ARGS=-TClangCL or cmake -T ClangCL.")
endif()

# Never -ffast-math: the checks for NaN and the eigenvalue formulas rely on IEEE arithmetic.
if(MSVC)  # clang-cl, which takes Clang's own flags behind a prefix
  set(prefix /clang:)
endif()
set(PYORCH_OPTIMISATION
  $<$<NOT:$<CONFIG:Debug>>:${prefix}-O3> ${prefix}-fno-math-errno ${prefix}-ffp-contract=fast)
set(PYORCH_WARNINGS ${prefix}-Wall ${prefix}-Wextra $<$<BOOL:${PYORCH_WERROR}>:${prefix}-Werror>)

include(cmake/Behaviours.cmake)

if(PYORCH_PYTHON)
  include(cmake/Extensions.cmake)
  install(TARGETS OrthogonalSplits LIBRARY DESTINATION pyorch/_materials/behaviour)
  pyorch_add_extension(_loop pyorch/_materials/behaviour pyorch/_materials/behaviour/loop.cpp)
  target_include_directories(_loop PRIVATE behaviours/exporter)
  pyorch_add_extension(_assembly pyorch/_fem pyorch/_fem/assembly.cpp)
  pyorch_add_extension(_bisection pyorch/_mesh pyorch/_mesh/bisection.cpp)
  pyorch_add_extension(_solvers pyorch/_linalg pyorch/_linalg/solvers.cpp)
else()
  include(GNUInstallDirs)
  install(TARGETS OrthogonalSplits LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
