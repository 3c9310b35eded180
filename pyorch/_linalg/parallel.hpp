// Threads and vector instructions, where the compiler and the processor have them.
#pragma once

#include <cstdint>

#ifdef _OPENMP
#include <omp.h>
#endif

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define PYORCH_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define PYORCH_VECTORISED
#endif

namespace pyorch {

using Index = std::int32_t;
using Size = std::int64_t;

constexpr Size worth_threads = 2000;

struct Range {
  Size begin, end;
  bool holds(Size i) const { return begin <= i && i < end; }
};

// Calls work(range) on each thread, with ranges that part [0, count).
template <typename Work>
void in_parallel(Size count, Work work) {
#ifdef _OPENMP
#pragma omp parallel if (count >= worth_threads)
  {
    const Size thread = omp_get_thread_num(), threads = omp_get_num_threads();
    work(Range{count * thread / threads, count * (thread + 1) / threads});
  }
#else
  work(Range{0, count});
#endif
}

}  // namespace pyorch
