cmake_minimum_required(VERSION 3.20...4.0)
project(rssdpsd LANGUAGES CXX)

option(RSSDPSD_OPENMP "Use OpenMP where the compiler has it" ON)
set(RSSDPSD_SANITIZE "" CACHE STRING
    "Build with the address and undefined-behaviour sanitizers, which cover this set of kernels")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp)
# Neither flag changes a result: they only stop sqrt from setting errno and a select from branching.
target_compile_options(settings INTERFACE -Wall -Wextra -fno-math-errno -fno-trapping-math)

find_package(xsimd 14 CONFIG QUIET)
if(xsimd_FOUND)
  target_link_libraries(settings INTERFACE xsimd)
else()
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE pythran_folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  target_include_directories(settings SYSTEM INTERFACE "${pythran_folder}")
endif()

if(RSSDPSD_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(settings INTERFACE OpenMP::OpenMP_CXX)
  endif()
endif()

set(sanitized -fsanitize=address,undefined -fno-sanitize-recover=all -g1)
# These checks keep every vector temporary in memory, which makes a kernel many times as large.
# The bindings go without them too: they would only check pybind11, and slowly.
set(sanitized_kernel ${sanitized} -fno-sanitize-address-use-after-scope
    -fno-sanitize=null,alignment,vptr,pointer-overflow,object-size,nonnull-attribute)

set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  list(APPEND instruction_sets avx2 avx512)
  set(flags_avx2 -mavx2 -mfma)
  set(flags_avx512 -mavx2 -mfma -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl)
  # GCC 12 mistakes the undefined operands of its own AVX-512 intrinsics for faults.
  list(APPEND flags_avx512 -Wno-uninitialized $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  # GCC copies a struct of vectors in 16-byte parts, and a whole load of those stalls.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    list(APPEND flags_avx2 -mmove-max=256 -mstore-max=256)
    list(APPEND flags_avx512 -mmove-max=512 -mstore-max=512)
  endif()
  target_compile_definitions(settings INTERFACE RSSDPSD_X86)
endif()

# A *.simd.cpp file is compiled once per instruction set, any other once.
file(GLOB_RECURSE plain_sources CONFIGURE_DEPENDS cpp/*.cpp)
set(vector_sources ${plain_sources})
list(FILTER plain_sources EXCLUDE REGEX "\\.simd\\.cpp$")
list(FILTER vector_sources INCLUDE REGEX "\\.simd\\.cpp$")

file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM plain_sources ${binding_sources})

# Most source files are short, so that reading these headers would take a third of the build.
set(common_headers <algorithm> <array> <cmath> <complex> <functional> <memory> <numbers> <optional>
    <span> <stdexcept> <string> <vector>)

add_library(core OBJECT ${plain_sources})
target_link_libraries(core PRIVATE settings)
target_precompile_headers(core PRIVATE ${common_headers})

# Most of the time that a binding file takes goes on pybind11 itself, so they are compiled in two
# groups.
pybind11_add_module(_core NO_EXTRAS ${binding_sources})
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
target_link_libraries(_core PRIVATE settings core)
if(RSSDPSD_SANITIZE)
  target_compile_options(core PRIVATE ${sanitized})
  target_compile_options(_core PRIVATE ${sanitized_kernel})
  target_link_options(_core PRIVATE ${sanitized})
endif()

# The linker keeps the first copy of a shared inline function. Linking the oldest instruction set
# first, and always optimising, keeps AVX code out of the baseline.
foreach(set IN LISTS instruction_sets)
  add_library(kernels_${set} STATIC ${vector_sources} cpp/numerics/simd.hpp)
  set_target_properties(kernels_${set} PROPERTIES LINKER_LANGUAGE CXX)
  target_link_libraries(kernels_${set} PRIVATE settings)
  target_precompile_headers(kernels_${set} PRIVATE ${common_headers} cpp/numerics/simd.hpp)
  target_compile_definitions(kernels_${set} PRIVATE RSSDPSD_SET=${set})
  target_compile_options(kernels_${set} PRIVATE ${flags_${set}})
  if(NOT RSSDPSD_SANITIZE)
    target_compile_options(kernels_${set} PRIVATE -O3)
  elseif(set STREQUAL RSSDPSD_SANITIZE)
    target_compile_options(kernels_${set} PRIVATE -O1 ${sanitized_kernel})
  else()
    target_compile_options(kernels_${set} PRIVATE -O1)
  endif()
  target_link_libraries(_core PRIVATE kernels_${set})
endforeach()

install(TARGETS _core LIBRARY DESTINATION rssdpsd)
