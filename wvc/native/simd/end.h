// Ends what begin.h began.
#if WVC_AVX2 && defined(__clang__)
#pragma clang attribute pop
#elif WVC_AVX2
#pragma GCC pop_options
#endif
