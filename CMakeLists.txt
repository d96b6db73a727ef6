cmake_minimum_required(VERSION 3.18)
project(wvc LANGUAGES CXX)

option(WVC_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "wvc's kernels use vector extensions: build with GCC or Clang")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_kernels NOMINSIZE NB_SUPPRESS_WARNINGS
  wvc/native/module.cpp wvc/native/model.cpp wvc/native/kernels_portable.cpp)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_sources(_kernels PRIVATE wvc/native/kernels_avx2.cpp)
  target_compile_definitions(_kernels PRIVATE WVC_HAS_AVX2_KERNELS=1)
endif()

# Fused multiply-adds would make lossy pixels differ from one CPU to another.
target_compile_options(_kernels PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra)
# The hot loops are unrolled by hand. What -O3 adds makes them slower, and the build longer.
target_compile_options(_kernels PRIVATE $<$<CONFIG:Release>:-O2 -ftree-vectorize>)
if(WVC_WERROR)
  target_compile_options(_kernels PRIVATE -Werror)
endif()

install(TARGETS _kernels LIBRARY DESTINATION wvc)

# The start-up hook. Python reads the .start file from 3.15 on, and the .pth file before that.
install(FILES autoload/wvc_autoload.py autoload/wvc_autoload.pth autoload/wvc_autoload.start DESTINATION .)
