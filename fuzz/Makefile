# Fuzzing under the address and undefined-behaviour sanitizers. See README.md.

PYTHON ?= python3
SECONDS ?= 900
OUT ?= ../build/fuzz
GCC ?= g++
CLANG ?= clang++

NATIVE := ../wvc/native
NATIVE_TARGETS := $(patsubst %_target.cpp,%,$(wildcard *_target.cpp))
PYTHON_TARGETS := $(patsubst %_target.py,%,$(wildcard *_target.py))

PATHS := portable
ifeq ($(shell uname -m),x86_64)
PATHS += avx2
FLAGS := -DWVC_HAS_AVX2_KERNELS=1
endif
portable := -DWVC_PATH=portable -DWVC_AVX2=0
avx2 := -DWVC_PATH=avx2 -DWVC_AVX2=1

package = $(shell $(PYTHON) -c "import $(1); print($(1).__path__[0])")
NANOBIND := $(call package,nanobind)
FLAGS += -std=c++17 -fPIC -ffp-contract=off -fno-omit-frame-pointer -fno-strict-aliasing -MMD -MP -I$(NATIVE) \
  -I$(NANOBIND)/include -I$(NANOBIND)/ext/robin_map/include \
  -I$(shell $(PYTHON) -c "import sysconfig; print(sysconfig.get_path('include'))")
SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize=vptr -fno-sanitize-recover=all

# gcc builds the seeded pass, quickly: without forced inlining, and without the checks on pointers that the
# address sanitizer all but repeats.
# Its portable kernels are the generic ones, which no other build on x86-64 or ARM compiles.
$(OUT)/gcc/%: COMPILE = $(GCC) $(FLAGS) -DWVC_GENERIC=1
$(OUT)/gcc/%: INSTRUMENT = $(SANITIZE) -fno-sanitize=null,alignment,pointer-overflow,object-size -O0 -g1 \
  -fno-sanitize-address-use-after-scope --param asan-instrumentation-with-call-threshold=0 -Dalways_inline=
$(OUT)/gcc/%: ENTRY = -DLLVMFuzzerTestOneInput=fuzz_$*
# clang builds the campaigns, with coverage. Tracing comparisons is slow, and no help with entropy-coded bytes.
$(OUT)/clang/%: COMPILE = $(CLANG) $(FLAGS)
$(OUT)/clang/%: INSTRUMENT = $(SANITIZE) -fno-sanitize=function -O1 -gline-tables-only \
  -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp

# Of a compiler and some folders of kernels. As in CMakeLists.txt, *_kernels.cpp is compiled for each path.
objects = $(foreach source,$(wildcard $(2:%=$(NATIVE)/%/*.cpp)), \
  $(foreach path,$(if $(filter %_kernels.cpp,$(source)),$(PATHS),shared), \
    $(source:$(NATIVE)/%.cpp=$(OUT)/$(1)/$(path)/%.o)))

# Python itself is not instrumented, so the runtime is preloaded, and leaks at its exit are not ours.
sanitized_python = LD_PRELOAD="$(2) $$($(GCC) -print-file-name=libstdc++.so)" WVC_FUZZ_EXTENSION=$(1) \
  ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc $(PYTHON)
seeded_pass = $(call sanitized_python,$<,$$($(GCC) -print-file-name=libasan.so)) seeded_pass.py $(OUT)
# With INPUT=file, only that file is run.
campaign = $(or $(INPUT),-max_total_time=$(SECONDS) -max_len=32768 -timeout=25 -print_final_stats=1 \
  -entropic_scale_per_exec_time=1 -artifact_prefix=$(OUT)/$@- $(OUT)/corpus/$@)

.PHONY: check generic $(NATIVE_TARGETS) $(PYTHON_TARGETS)
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:

check: $(OUT)/gcc/_kernels.so
	$(seeded_pass) $(ARGUMENTS)

# The generic kernels give the bytes and pixels of the installed ones.
generic: $(OUT)/gcc/_kernels.so
	$(PYTHON) ../tests/native/fingerprint.py >$(OUT)/installed.json
	WVC_SIMD=off $(call sanitized_python,$<,$$($(GCC) -print-file-name=libasan.so)) -c "import runpy, sanitized; \
	  sanitized.install(); runpy.run_path('../tests/native/fingerprint.py', run_name='__main__')" >$(OUT)/generic.json
	diff $(OUT)/installed.json $(OUT)/generic.json && echo "generic: the same bytes and pixels"

$(NATIVE_TARGETS): %: $(OUT)/clang/%_fuzzer $(OUT)/corpus/%
	UBSAN_OPTIONS=print_stacktrace=1 $< $(campaign)

$(PYTHON_TARGETS): %: $(OUT)/clang/_kernels.so $(OUT)/corpus/%
	$(call sanitized_python,$<,$(call package,atheris)/../asan_with_fuzzer.so) campaign.py $@ \
	  -detect_leaks=0 -rss_limit_mb=4096 $(campaign)

$(OUT)/corpus/%:
	$(PYTHON) seeds.py $* $@

$(OUT)/clang/%_fuzzer: $(OUT)/clang/%_target.o $$(call objects,clang,$$* simd)
	$(COMPILE) $(INSTRUMENT) -fsanitize=fuzzer $^ -o $@

$(OUT)/gcc/_kernels.so: $(NATIVE_TARGETS:%=$(OUT)/gcc/%_target.o)
$(OUT)/%/_kernels.so: $(OUT)/%/nanobind.o $$(call objects,$$*,*)
	$(COMPILE) $(INSTRUMENT) -shared $^ -o $@

# nanobind's own code is not under test, and builds much faster without the sanitizers.
$(OUT)/%/nanobind.o: $(NANOBIND)/src/nb_combined.cpp
	@mkdir -p $(@D)
	@$(COMPILE) -c $< -o $@

$(OUT)/%/common.h.gch: common.h
	@mkdir -p $(@D) && cp $< $(@D)
	@$(COMPILE) $(INSTRUMENT) -x c++-header $< -o $@

define object_rule
$(OUT)/$(1)/$(2).o: $(3).cpp $(OUT)/$(1)/common.h.gch
	@mkdir -p $$(@D)
	@$$(COMPILE) $$(INSTRUMENT) -include $(OUT)/$(1)/common.h $(4) -c $$< -o $$@
endef
$(foreach compiler,gcc clang, \
  $(eval $(call object_rule,$(compiler),%_target,%_target,$(portable) $$(ENTRY))) \
  $(foreach path,$(PATHS) shared,$(eval $(call object_rule,$(compiler),$(path)/%,$(NATIVE)/%,$($(path))))))

-include $(wildcard $(OUT)/*/*_target.d $(OUT)/*/*/*/*.d)
