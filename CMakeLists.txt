cmake_minimum_required(VERSION 3.18)
project(wvc LANGUAGES CXX)

option(WVC_WERROR "Treat compiler warnings as errors" OFF)
set(WVC_ONLY "" CACHE STRING "For testing: build no kernels but the avx2 or the generic ones")

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "wvc's kernels use vector extensions: build with GCC, Clang or, on Windows, clang-cl")
elseif(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  message(FATAL_ERROR "GCC for Windows does not align the stack for AVX: build with Clang or clang-cl")
elseif(CMAKE_CXX_SIMULATE_ID STREQUAL "MSVC" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 19)
  message(FATAL_ERROR "Before version 19, clang-cl hides AVX2 from code that chooses it at run time: use a later one")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB shared_sources CONFIGURE_DEPENDS wvc/native/*/*.cpp)
file(GLOB kernel_sources CONFIGURE_DEPENDS wvc/native/*/*_kernels.cpp)
list(REMOVE_ITEM shared_sources ${kernel_sources})

add_library(options INTERFACE)
# Fused multiply-adds would make lossy pixels differ from one CPU to another.
set(flags -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra)
# The hot loops are unrolled by hand. What -O3 adds makes them slower, and the build longer.
set(release_flags -O2 -ftree-vectorize)
if(MSVC)  # clang-cl has other meanings for some of these, and passes them on under this prefix
  list(TRANSFORM flags PREPEND /clang:)
  list(TRANSFORM release_flags PREPEND /clang:)
endif()
target_compile_options(options INTERFACE ${flags} "$<$<CONFIG:Release>:${release_flags}>")
if(WVC_WERROR)
  target_compile_options(options INTERFACE -Werror)
endif()

nanobind_add_module(_kernels NOMINSIZE NB_SUPPRESS_WARNINGS ${shared_sources})
target_link_libraries(_kernels PRIVATE options)

# Every kernel once more, in the namespace `path` and with the definitions that follow.
function(add_kernels path)
  add_library(${path} OBJECT ${kernel_sources})
  set_target_properties(${path} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_definitions(${path} PRIVATE WVC_PATH=${path} ${ARGN})
  target_link_libraries(${path} PRIVATE options)
  target_link_libraries(_kernels PRIVATE ${path})
endfunction()

if(WVC_ONLY STREQUAL "avx2")
  add_kernels(portable WVC_AVX2=1)
elseif(WVC_ONLY STREQUAL "generic")
  add_kernels(portable WVC_AVX2=0 WVC_GENERIC=1)
else()
  add_kernels(portable WVC_AVX2=0)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    add_kernels(avx2 WVC_AVX2=1)
    target_compile_definitions(_kernels PRIVATE WVC_HAS_AVX2_KERNELS=1)
  endif()
endif()

install(TARGETS _kernels LIBRARY DESTINATION wvc)

# The start-up hook. Python reads the .start file from 3.15 on, and the .pth file before that.
install(FILES autoload/wvc_autoload.py autoload/wvc_autoload.pth autoload/wvc_autoload.start DESTINATION .)
