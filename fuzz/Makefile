# Fuzzing under the address and undefined-behaviour sanitizers. See README.md.

PYTHON ?= python3
SECONDS ?= 900
OUT ?= ../build/fuzz
GCC ?= g++
CLANG ?= clang++

NATIVE := ../wvc/native
KERNELS := kernels_portable
ifeq ($(shell uname -m),x86_64)
KERNELS += kernels_avx2
FLAGS := -DWVC_HAS_AVX2_KERNELS=1
endif

package = $(shell $(PYTHON) -c "import $(1); print($(1).__path__[0])")
NANOBIND := $(call package,nanobind)
FLAGS += -std=c++17 -fPIC -ffp-contract=off -fno-omit-frame-pointer -I. -I$(NATIVE)
BINDING_FLAGS := -fno-strict-aliasing -I$(NANOBIND)/include -I$(NANOBIND)/ext/robin_map/include \
  -I$(shell $(PYTHON) -c "import sysconfig; print(sysconfig.get_path('include'))")
SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize=vptr -fno-sanitize-recover=all
# Tracing comparisons is slow, and cannot guess its way through entropy-coded bytes.
COVERAGE := -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp

# gcc builds the seeded pass, quickly and so without forced inlining; clang builds the campaigns, with coverage.
$(OUT)/gcc/%: COMPILE = $(GCC) $(FLAGS)
$(OUT)/gcc/%: INSTRUMENT = $(SANITIZE) -O0 -g1 -Dalways_inline=
$(OUT)/clang/%: COMPILE = $(CLANG) $(FLAGS)
$(OUT)/clang/%: INSTRUMENT = $(SANITIZE) -fno-sanitize=function $(COVERAGE) -O1 -gline-tables-only

HEADERS := $(wildcard *.h $(NATIVE)/*.h $(NATIVE)/*/*.h)
TARGET_PARTS := $(addsuffix .o,$(KERNELS) model models native_target)
EXTENSION_PARTS := $(TARGET_PARTS) module.o nb_combined.o
vpath %.cpp $(NATIVE) $(NANOBIND)/src

# Python itself is not instrumented, so the runtime is preloaded, and leaks at its exit are not ours.
sanitized_python = LD_PRELOAD="$(2) $$($(GCC) -print-file-name=libstdc++.so)" WVC_FUZZ_EXTENSION=$(1) \
  ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc $(PYTHON)
# With INPUT=file, only that file is run.
campaign = $(or $(INPUT),-max_total_time=$(SECONDS) -max_len=8192 -timeout=25 -print_final_stats=1 \
  -entropic_scale_per_exec_time=1 -artifact_prefix=$(OUT)/$(1)- $(OUT)/corpus/$(1))

.PHONY: check native container seeds-native seeds-container
.DELETE_ON_ERROR:
.SECONDARY:

check: $(OUT)/gcc/_kernels.so
	$(call sanitized_python,$<,$$($(GCC) -print-file-name=libasan.so)) seeded_pass.py $(OUT)

native: $(OUT)/clang/native_target seeds-native
	UBSAN_OPTIONS=print_stacktrace=1 $< $(call campaign,native)

container: $(OUT)/clang/_kernels.so seeds-container
	$(call sanitized_python,$<,$(call package,atheris)/../asan_with_fuzzer.so) container_campaign.py \
	  -detect_leaks=0 -rss_limit_mb=4096 $(call campaign,container)

seeds-native seeds-container: seeds-%:
	PYTHONPATH=.. $(PYTHON) seeds.py $* $(OUT)/corpus/$*

$(OUT)/clang/native_target: $(addprefix $(OUT)/clang/,$(TARGET_PARTS))
	$(COMPILE) $(INSTRUMENT) -fsanitize=fuzzer $^ -o $@

$(OUT)/%/_kernels.so: $(addprefix $(OUT)/%/,$(EXTENSION_PARTS))
	$(COMPILE) $(INSTRUMENT) -shared $^ -o $@

# The tables and nanobind's own code are not under test, and build much faster without the sanitizers.
define object_rules
$(OUT)/$(1)/%.o: %.cpp $(HEADERS)
	@mkdir -p $$(@D)
	$$(COMPILE) $$(INSTRUMENT) $$(BINDING_FLAGS) -c $$< -o $$@
$(OUT)/$(1)/models.o: $(OUT)/models.cpp $(HEADERS)
	@mkdir -p $$(@D)
	$$(COMPILE) -c $$< -o $$@
$(OUT)/$(1)/nb_combined.o: nb_combined.cpp
	@mkdir -p $$(@D)
	$$(COMPILE) $$(BINDING_FLAGS) -c $$< -o $$@
endef
$(foreach compiler,gcc clang,$(eval $(call object_rules,$(compiler))))

$(OUT)/models.cpp: emit_models.py $(wildcard ../wvc/wavelet/*.json) ../wvc/wavelet/tuning.py
	@mkdir -p $(@D)
	PYTHONPATH=.. $(PYTHON) $< > $@
