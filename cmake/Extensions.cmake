# The compiled modules of the Python package. Without OpenMP they run on one thread.

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
if(NOT nanobind_DIR)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
find_package(nanobind CONFIG REQUIRED)
find_package(OpenMP COMPONENTS CXX)

function(pyorch_add_extension name destination)
  nanobind_add_module(${name} NOMINSIZE NB_SUPPRESS_WARNINGS ${ARGN})
  target_compile_options(${name} PRIVATE ${PYORCH_OPTIMISATION} ${PYORCH_WARNINGS})
  if(OpenMP_CXX_FOUND)
    target_link_libraries(${name} PRIVATE OpenMP::OpenMP_CXX)
  else()
    target_compile_options(${name} PRIVATE -Wno-unknown-pragmas)
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION ${destination})
endfunction()
