#define WVC_PATH avx2
#define WVC_AVX2 1
#include "kernels.h"
