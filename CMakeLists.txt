cmake_minimum_required(VERSION 3.21)
project(busopt LANGUAGES C)

option(BUSOPT_CHECKED "Bounds checks, move-price assertions, AddressSanitizer and UBSan" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

if(BUSOPT_CHECKED)
  set(checks True)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=undefined)
  add_compile_options(${sanitizers} -Og -g1 -fno-omit-frame-pointer)
  add_link_options(${sanitizers})
else()
  set(checks False)
endif()
add_compile_definitions(BUSOPT_CHECKED=$<BOOL:${BUSOPT_CHECKED}>)

if(NOT MSVC)
  # Neither flag changes a result. Without them the compiler will not vectorise a comparison.
  add_compile_options(-fno-math-errno -fno-trapping-math)
  # A fused multiply-add rounds differently, and would make ties depend on the processor.
  add_compile_options(-ffp-contract=off)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL GNU AND NOT BUSOPT_CHECKED)
  # A caller uses only some of what an evaluator returns, and inlining drops the rest.
  add_compile_options(--param=max-inline-insns-single=900)
endif()

function(add_core_module name)
  cmake_path(GET name FILENAME stem)
  cmake_path(GET name PARENT_PATH folder)
  string(MAKE_C_IDENTIFIER ${name} target)
  python_add_library(${target} MODULE c/${name}.c WITH_SOABI)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${stem} LIBRARY_OUTPUT_DIRECTORY ${folder})
  target_include_directories(${target} PRIVATE busopt/_core)
  install(TARGETS ${target} DESTINATION ${folder})
endfunction()

# Cython's own support code is compiled once, not into every module. No search runs in it.
add_custom_command(
  OUTPUT c/busopt/_core/support.c VERBATIM
  COMMAND ${CMAKE_COMMAND} -E make_directory c/busopt/_core
  COMMAND Python::Interpreter -m cython --generate-shared=c/busopt/_core/support.c)
add_core_module(busopt/_core/support)
target_compile_options(busopt__core_support PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O1>)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} busopt/_core/*.pyx)
file(GLOB_RECURSE declarations CONFIGURE_DEPENDS busopt/_core/*.pxd)
list(TRANSFORM sources REPLACE "[.]pyx$" "" OUTPUT_VARIABLE modules)
list(TRANSFORM modules REPLACE "(.+)" "${PROJECT_BINARY_DIR}/c/\\1.c" OUTPUT_VARIABLE transpiled)

# Starting Cython takes several times as long as one module does, so one process does them all. It
# skips those that are up to date. Collecting garbage would add a quarter to its time.
set(transpile [[
import gc, sys
gc.disable()
from Cython.Build import cythonize
folder, checks, *sources = sys.argv[1:]
cythonize(
    sources, build_dir=folder, shared_utility_qualified_name="busopt._core.support",
    compiler_directives=dict(
        language_level=3, cdivision=True, wraparound=False, auto_pickle=False,
        boundscheck=checks == "True", initializedcheck=checks == "True"))
]])
file(CONFIGURE OUTPUT transpile.py CONTENT "${transpile}")
add_custom_command(
  OUTPUT transpiled BYPRODUCTS ${transpiled} DEPENDS ${sources} ${declarations} VERBATIM
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  COMMAND Python::Interpreter ${PROJECT_BINARY_DIR}/transpile.py ${PROJECT_BINARY_DIR}/c ${checks}
          ${sources}
  COMMAND ${CMAKE_COMMAND} -E touch ${PROJECT_BINARY_DIR}/transpiled)
add_custom_target(transpile DEPENDS transpiled)
foreach(module IN LISTS modules)
  add_core_module(${module})
  string(MAKE_C_IDENTIFIER ${module} target)
  add_dependencies(${target} transpile)
endforeach()
