#define WVC_PATH portable
#define WVC_AVX2 0
#include "kernels.h"
