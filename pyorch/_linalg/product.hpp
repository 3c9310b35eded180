// The product of two sparse matrices of blocks. A thread owns a range of its rows.
#pragma once

#include <vector>

#include "sparse.hpp"

namespace pyorch {

// Counts the entries of each row of A B, which has `width` columns of blocks.
inline void count_product(const Rows& a, const Rows& b, Size width, Range range, Index* counts) {
  std::vector<Index> last_row(width, -1);
  for (Size row = range.begin; row < range.end; ++row) {
    Index count = 0;
    for (Size left = a.starts[row]; left < a.starts[row + 1]; ++left)
      for (Size right = b.starts[a.columns[left]]; right < b.starts[a.columns[left] + 1]; ++right) {
        count += last_row[b.columns[right]] != row;
        last_row[b.columns[right]] = Index(row);
      }
    counts[row] = count;
  }
}

// Adds A B to `values`, for blocks of M × K and K × N. A row's `columns` come in no order.
template <int M, int K, int N>
PYORCH_VECTORISED void fill_product(const Rows& a, const Rows& b, Range range, const Index* starts,
                                    Index* __restrict places, Index* __restrict columns,
                                    double* __restrict values) {
  for (Size row = range.begin; row < range.end; ++row) {
    Index next = starts[row];
    for (Size left = a.starts[row]; left < a.starts[row + 1]; ++left) {
      const double* x = a.values + left * M * K;
      for (Size right = b.starts[a.columns[left]]; right < b.starts[a.columns[left] + 1]; ++right) {
        Index& place = places[b.columns[right]];
        if (place < starts[row]) columns[place = next++] = b.columns[right];
        const double* y = b.values + right * K * N;
        double* sum = values + Size{place} * M * N;
        for (int i = 0; i < M; ++i)
#pragma omp simd simdlen(4)
          for (int j = 0; j < N; ++j) {
            double value = sum[i * N + j];
            for (int k = 0; k < K; ++k) value += x[i * K + k] * y[k * N + j];
            sum[i * N + j] = value;
          }
      }
    }
  }
}

}  // namespace pyorch
