cmake_minimum_required(VERSION 3.21)
project(busopt LANGUAGES C)

option(BUSOPT_CHECKED "Bounds checks, move-price assertions, AddressSanitizer and UBSan" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Cython MODULE REQUIRED)
include(UseCython)

if(BUSOPT_CHECKED)
  set(checks True)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=undefined)
  add_compile_options(${sanitizers} -O1 -g -fno-omit-frame-pointer)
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

set(directives
    language_level=3 cdivision=True wraparound=False auto_pickle=False
    boundscheck=${checks} initializedcheck=${checks})
list(JOIN directives "," directives)

function(add_core_module name c_file)
  python_add_library(core_${name} MODULE ${c_file} WITH_SOABI)
  set_target_properties(core_${name} PROPERTIES OUTPUT_NAME ${name})
  target_include_directories(core_${name} PRIVATE busopt/_core)
  install(TARGETS core_${name} DESTINATION busopt/_core)
endfunction()

# Cython's own support code is compiled once, not into every module.
add_custom_command(OUTPUT support.c
                   COMMAND Cython::Cython --generate-shared=support.c VERBATIM)
add_core_module(support support.c)

file(GLOB sources CONFIGURE_DEPENDS busopt/_core/*.pyx)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  cython_transpile(${source} LANGUAGE C OUTPUT_VARIABLE transpiled CYTHON_ARGS
                   -X ${directives} -I ${PROJECT_SOURCE_DIR} --shared=busopt._core.support)
  add_core_module(${name} ${transpiled})
endforeach()
